package channel

import (
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/pki"
)

// maxOpenLength bounds the encrypted part of OpenSecureChannel, and so the RSA
// work that a stranger can cause. Real ones stay under 1,100 bytes.
const maxOpenLength = 2048

// asymmetricHeader is the security header of OpenSecureChannel (OPC 10000-6, 6.7.2.3).
type asymmetricHeader struct {
	policyURI    string
	certificates []byte // of the sender
	thumbprint   []byte // of the receiver's certificate
}

func cutAsymmetricHeader(frame []byte) (header asymmetricHeader, rest []byte, err error) {
	uri, rest := cutBytes(frame[min(channelHeaderSize, len(frame)):])
	certificates, rest := cutBytes(rest)
	thumbprint, rest := cutBytes(rest)
	if rest == nil || frame[3] != chunkFinal {
		return header, nil, malformed("the header of OpenSecureChannel is malformed")
	}
	return asymmetricHeader{string(uri), certificates, thumbprint}, rest, nil
}

// decryptOpen returns the verified sequence header and body of a frame that ends in encrypted.
func (c *conversation) decryptOpen(frame, encrypted []byte) ([]byte, error) {
	peer := c.peerChain[0]
	peerKey, err := c.policy.publicKey(peer)
	if err != nil {
		return nil, err
	}
	// One error for every failure, so that it tells nothing of the plain text.
	failed := fault.New(ua.StatusBadSecurityChecksFailed, "OpenSecureChannel cannot be decrypted and verified with the certificate %.64q", peer.Subject.CommonName).
		WithFix("check that the client's certificate and private key belong together")
	if len(encrypted) > maxOpenLength {
		return nil, failed
	}
	plain, ok := c.policy.decrypt(c.identity.Key, encrypted)
	end := len(plain) - peerKey.Size()
	if !ok || end < 0 || c.policy.Verify(peer, plain[end:], frame[:len(frame)-len(encrypted)], plain[:end]) != nil {
		return nil, failed
	}
	payload, ok := trimPadding(plain[:end], 8*c.identity.Key.Size() > minKeyBits)
	if !ok {
		return nil, failed
	}
	return payload, nil
}

// sealOpen returns the frame of an OpenSecureChannel message. With a secure policy
// it is encrypted even in the mode Sign.
func (c *conversation) sealOpen(payload []byte) ([]byte, error) {
	frame := appendBytes(le.AppendUint32(startFrame("OPN"), c.id), []byte(c.policy.URI))
	if c.policy == None {
		frame = append(appendBytes(appendBytes(frame, nil), nil), payload...)
		setSize(frame, len(frame))
		return frame, nil
	}
	peerKey, err := c.policy.publicKey(c.peerChain[0])
	if err != nil {
		return nil, err
	}
	blockSize, signatureSize := c.policy.plainBlockSize(peerKey), c.identity.Key.Size()
	payload = appendPadding(payload, len(payload)+signatureSize, blockSize, 8*peerKey.Size() > minKeyBits)
	encryptedSize := (len(payload) + signatureSize) / blockSize * peerKey.Size()

	thumbprint := appendBytes(nil, pki.Thumbprint(c.peerChain[0]))
	certificates := c.identity.Chain
	if len(frame)+4+len(certificates)+len(thumbprint)+encryptedSize > c.sendChunkSize {
		certificates = c.identity.Certificate.Raw // the issuers may be left out
	}
	frame = append(appendBytes(frame, certificates), thumbprint...)
	setSize(frame, len(frame)+encryptedSize)
	signature, err := c.policy.Sign(c.identity.Key, frame, payload)
	if err != nil {
		return nil, err
	}
	return c.policy.encrypt(frame, peerKey, append(payload, signature...))
}
