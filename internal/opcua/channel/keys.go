package channel

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"hash"
)

const (
	macKeyLength    = 32
	signatureLength = sha256.Size
)

// keys protects the chunks of one direction under one token
// (OPC 10000-6, 6.7.2). A nil *keys is the mode None. It is not safe for
// concurrent use, because it keeps its HMAC and cipher state between chunks.
type keys struct {
	mac hash.Hash
	cbc restartableCBC // nil in the mode Sign
	iv  []byte
	sum [signatureLength]byte
}

// restartableCBC is what the CBC modes of crypto/cipher offer to crypto/tls.
type restartableCBC interface {
	cipher.BlockMode
	SetIV(iv []byte)
}

// deriveKeys follows OPC 10000-6, 6.7.5. newCBC is nil in the mode Sign.
func deriveKeys(p *Policy, secret, seed []byte, newCBC func(cipher.Block, []byte) cipher.BlockMode) *keys {
	material := pSHA256(secret, seed, macKeyLength+p.aesKeyLength+aes.BlockSize)
	k := &keys{mac: hmac.New(sha256.New, material[:macKeyLength]), iv: material[macKeyLength+p.aesKeyLength:]}
	if newCBC != nil {
		block, err := aes.NewCipher(material[macKeyLength:][:p.aesKeyLength])
		if err != nil {
			panic(err) // a policy with an impossible key length
		}
		k.cbc = newCBC(block, k.iv).(restartableCBC)
	}
	return k
}

// pSHA256 is the P_SHA256 function of RFC 5246, 5.
func pSHA256(secret, seed []byte, length int) []byte {
	mac := hmac.New(sha256.New, secret)
	var out []byte
	for a := seed; len(out) < length; {
		mac.Reset()
		mac.Write(a)
		a = mac.Sum(nil)
		mac.Reset()
		mac.Write(a)
		mac.Write(seed)
		out = mac.Sum(out)
	}
	return out[:length]
}

// bodyCapacity returns how much of a message fits in a chunk of the given size.
func (k *keys) bodyCapacity(chunkSize int) int {
	room := chunkSize - symmetricHeaderSize
	switch {
	case k == nil:
	case k.cbc == nil:
		room -= signatureLength
	default:
		room -= room%aes.BlockSize + 1 + signatureLength
	}
	return room - sequenceHeaderSize
}

// seal completes the chunk that starts at buf[start] and returns the longer buf.
func (k *keys) seal(buf []byte, start int) []byte {
	if k == nil {
		setSize(buf[start:], len(buf)-start)
		return buf
	}
	if k.cbc != nil {
		buf = appendPadding(buf, len(buf)-start-symmetricHeaderSize+signatureLength, aes.BlockSize, false)
	}
	setSize(buf[start:], len(buf)-start+signatureLength)
	k.mac.Reset()
	k.mac.Write(buf[start:])
	buf = k.mac.Sum(buf)
	if k.cbc != nil {
		k.crypt(buf[start+symmetricHeaderSize:])
	}
	return buf
}

// open decrypts and verifies a chunk in place, and returns its sequence header
// and body. It looks at the padding only once the signature is known to be good.
func (k *keys) open(chunk []byte) (payload []byte, ok bool) {
	if k == nil {
		return chunk[symmetricHeaderSize:], true
	}
	end := len(chunk) - signatureLength
	if end < symmetricHeaderSize {
		return nil, false
	}
	if k.cbc != nil {
		if (len(chunk)-symmetricHeaderSize)%aes.BlockSize != 0 {
			return nil, false
		}
		k.crypt(chunk[symmetricHeaderSize:])
	}
	k.mac.Reset()
	k.mac.Write(chunk[:end])
	if !hmac.Equal(k.mac.Sum(k.sum[:0]), chunk[end:]) {
		return nil, false
	}
	if k.cbc != nil {
		return trimPadding(chunk[symmetricHeaderSize:end], false)
	}
	return chunk[symmetricHeaderSize:end], true
}

// crypt starts every chunk from the same IV, as the standard prescribes.
func (k *keys) crypt(data []byte) {
	k.cbc.SetIV(k.iv)
	k.cbc.CryptBlocks(data, data)
}

// appendPadding fills length bytes up to whole blocks (OPC 10000-6, 6.7.2.5).
// With wide, for RSA keys over 2048 bits, the padding's size has a high byte.
func appendPadding(buf []byte, length, blockSize int, wide bool) []byte {
	length++
	if wide {
		length++
	}
	padding := (blockSize - length%blockSize) % blockSize
	for range padding + 1 {
		buf = append(buf, byte(padding))
	}
	if wide {
		buf = append(buf, byte(padding>>8))
	}
	return buf
}

// trimPadding undoes appendPadding.
func trimPadding(data []byte, wide bool) (trimmed []byte, ok bool) {
	if len(data) < 2 {
		return nil, false
	}
	padding := 0
	if wide {
		padding = int(data[len(data)-1]) << 8
		data = data[:len(data)-1]
	}
	padding |= int(data[len(data)-1])
	end := len(data) - padding - 1
	if end < 0 {
		return nil, false
	}
	for _, b := range data[end:] {
		if b != byte(padding) {
			return nil, false
		}
	}
	return data[:end], true
}
