package channel

import (
	"bytes"
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

func TestKeySizes(t *testing.T) {
	t.Parallel()
	for _, bits := range [][2]int{{2048, 4096}, {4096, 2048}, {4096, 4096}} {
		config, _ := newConfig(t, bits[0], true)
		for _, policy := range []*Policy{Basic256Sha256, Aes256Sha256RsaPss} {
			t.Run(fmt.Sprint(policy.Name, bits), func(t *testing.T) {
				options := secured(policy, encrypt)
				options.Certificate = uaprobe.NewCertificate("client", uaprobe.Key(bits[1], "server"), nil)
				l := connect(t, config, options)
				l.open()
				l.echo(noise(100))
			})
		}
	}
}

func TestAChainInTheHeaderLeadsToTheTrustedAuthority(t *testing.T) {
	config, _ := newConfig(t, 2048, false)
	root := uaprobe.NewCertificate("root", uaprobe.Key(2048, "server"), nil, uaprobe.Authority)
	site := uaprobe.NewCertificate("site", uaprobe.Key(2048, "other"), root, uaprobe.Authority)
	must.NoError(t, config.Store.Trust(root.Certificate))
	options := secured(Basic256Sha256, sign)
	options.Certificate = uaprobe.NewCertificate("client", uaprobe.Key(2048, "client"), site)
	l := connect(t, config, options)
	if chain := l.open().ClientChain(); len(chain) != 3 || !chain[0].Equal(options.Certificate.Certificate) {
		t.Errorf("got a chain of %d that starts with %v", len(chain), chain[0].Subject)
	}
	must.NoError(t, l.Open(l.OpenRequest()))
}

func TestRefusedOpens(t *testing.T) {
	type request = ua.OpenSecureChannelRequest
	config := openConfig(t)
	config.Policies = []*Policy{Basic256Sha256}
	for name, c := range map[string]struct {
		change func(*link, *request)
		want   ua.StatusCode
	}{
		"policy not offered": {func(l *link, _ *request) { l.Policy = Aes256Sha256RsaPss.Name }, ua.StatusBadSecurityPolicyRejected},
		"deprecated policy":  {func(l *link, _ *request) { l.Policy = "Basic256" }, ua.StatusBadSecurityPolicyRejected},
		"mode None":          {func(_ *link, r *request) { r.SecurityMode = ua.MessageSecurityModeNone }, ua.StatusBadSecurityModeRejected},
		"Sign with None":     {func(l *link, _ *request) { l.Policy = "None" }, ua.StatusBadSecurityModeRejected},
		"renewal at first":   {func(_ *link, r *request) { r.RequestType = ua.SecurityTokenRequestTypeRenew }, ua.StatusBadTCPSecureChannelUnknown},
		"short nonce":        {func(_ *link, r *request) { r.ClientNonce = noise(16) }, ua.StatusBadNonceInvalid},
		"zero nonce":         {func(_ *link, r *request) { clear(r.ClientNonce) }, ua.StatusBadNonceInvalid},
		"long message":       {func(_ *link, r *request) { r.ClientNonce = noise(3000) }, ua.StatusBadSecurityChecksFailed},
		"no certificate":     {func(l *link, _ *request) { l.Certificate.Chain = nil }, ua.StatusBadCertificateInvalid},
		"not a certificate":  {func(l *link, _ *request) { l.Certificate.Chain = noise(500) }, ua.StatusBadCertificateInvalid},
		"expired":            {func(l *link, _ *request) { l.Certificate = clientCertificate(uaprobe.Expired) }, ua.StatusBadCertificateTimeInvalid},
		"another's key":      {func(l *link, _ *request) { l.Certificate.Key = uaprobe.Key(2048, "other") }, ua.StatusBadSecurityChecksFailed},
		"another server":     {func(l *link, _ *request) { l.Server = clientCertificate().Raw }, ua.StatusBadCertificateInvalid},
		"short key": {func(l *link, _ *request) {
			l.Certificate.Chain = uaprobe.NewCertificate("old", uaprobe.Key(1024, "client"), nil).Raw
		}, ua.StatusBadCertificatePolicyCheckFailed},
	} {
		t.Run(name, func(t *testing.T) {
			l := connect(t, config, secured(Basic256Sha256, sign))
			must.NoError(t, l.Hello())
			r := l.OpenRequest()
			c.change(l, r)
			l.refusedWith(l.Open(r), c.want)
		})
	}
	t.Run("None opens for discovery", func(t *testing.T) { connect(t, config, uaprobe.Options{}).open() })
}

func TestRefusedRenewals(t *testing.T) {
	type request = ua.OpenSecureChannelRequest
	config := openConfig(t)
	for name, c := range map[string]struct {
		change func(l *link, first, renewal *request)
		want   ua.StatusCode
	}{
		"issue again":       {func(_ *link, _, r *request) { r.RequestType = ua.SecurityTokenRequestTypeIssue }, ua.StatusBadRequestTypeInvalid},
		"weaker mode":       {func(_ *link, _, r *request) { r.SecurityMode = sign }, ua.StatusBadSecurityModeRejected},
		"weaker policy":     {func(l *link, _, _ *request) { l.Policy = "None" }, ua.StatusBadSecurityPolicyRejected},
		"same nonce":        {func(_ *link, first, r *request) { r.ClientNonce = first.ClientNonce }, ua.StatusBadNonceInvalid},
		"other certificate": {func(l *link, _, _ *request) { l.Certificate = clientCertificate() }, ua.StatusBadSecurityChecksFailed},
		"other channel":     {func(l *link, _, _ *request) { l.ChannelID++ }, ua.StatusBadTCPSecureChannelUnknown},
		"old sequence":      {func(l *link, _, _ *request) { l.Sequence-- }, ua.StatusBadSequenceNumberInvalid},
	} {
		t.Run(name, func(t *testing.T) {
			l := connect(t, config, secured(Basic256Sha256, encrypt))
			must.NoError(t, l.Hello())
			first := l.OpenRequest()
			must.NoError(t, l.Open(first))
			renewal := l.OpenRequest()
			c.change(l, first, renewal)
			l.refusedWith(l.Open(renewal), c.want)
		})
	}
}

func TestTrustTakesEffectOnOpenAndOnOpenChannels(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config, _ := newConfig(t, 2048, false)
		options := secured(Basic256Sha256, sign)
		l := connect(t, config, options)
		wantStatus(t, "the client", l.Handshake(), ua.StatusBadSecurityChecksFailed)
		err := <-l.ended
		wantStatus(t, "the server", err, ua.StatusBadCertificateUntrusted)
		if !strings.Contains(err.Error(), "opcuasim cert trust") {
			t.Errorf("no way out in %q", err)
		}

		must.NoError(t, config.Store.Trust(options.Certificate.Certificate))
		l = connect(t, config, options)
		l.open()
		time.Sleep(time.Minute)
		l.echo(noise(10))

		must.NoError(t, config.Store.Reject(options.Certificate.Certificate))
		start := time.Now()
		wantStatus(t, "the server", <-l.ended, ua.StatusBadCertificateUntrusted)
		if took := time.Since(start); took > 6*time.Second {
			t.Errorf("closed after %v", took)
		}
	})
}

func TestAChannelOutlivesTheServersCertificate(t *testing.T) {
	config := openConfig(t)
	old := connect(t, config, secured(Basic256Sha256, encrypt))
	before := old.open().Identity()
	_, err := config.Store.Renew()
	must.NoError(t, err)
	must.NoError(t, old.Open(old.OpenRequest()))
	old.echo(noise(10))
	if after := connect(t, config, secured(Basic256Sha256, encrypt)).open().Identity(); after.Certificate.Equal(before.Certificate) {
		t.Error("a new channel uses the old certificate")
	}
}

func TestBothTokensWorkUntilTheNewOneIsUsed(t *testing.T) {
	config := openConfig(t)
	for name, options := range everySecurity() {
		t.Run(name, func(t *testing.T) {
			l := connect(t, config, options)
			l.open()
			old := l.Token
			must.NoError(t, l.Write(l.Chunk("MSGC", 5, []byte("across a "))))
			must.NoError(t, l.Open(l.OpenRequest()))
			renewed := l.Token

			l.Token = old
			must.NoError(t, l.Write(l.Chunk("MSGF", 5, []byte("renewal"))))
			if l.expect(5, []byte("across a renewal")); l.ReceivedToken != old.ID {
				t.Error("the server used the new token before the client did")
			}
			l.Token = renewed
			if l.echo(nil); l.ReceivedToken != renewed.ID {
				t.Error("the server stays with the old token")
			}
			l.Token = old
			must.NoError(t, l.Write(l.Chunk("MSGF", 6, nil)))
			l.refused(ua.StatusBadSecureChannelTokenUnknown)
		})
	}
}

func TestTokenExpiry(t *testing.T) {
	options := uaprobe.Options{Lifetime: 100 * time.Second}
	t.Run("without renewal", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			l := connect(t, &Config{}, options)
			l.open()
			start := time.Now()
			time.Sleep(124 * time.Second)
			l.echo(nil)
			l.refused(ua.StatusBadSecureChannelTokenUnknown)
			if took := time.Since(start); took != 125*time.Second {
				t.Errorf("closed after %v", took)
			}
		})
	})
	t.Run("of the old token", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			l := connect(t, &Config{}, options)
			l.open()
			old := l.Token
			time.Sleep(75 * time.Second)
			must.NoError(t, l.Open(l.OpenRequest()))
			l.Token = old
			time.Sleep(26 * time.Second)
			if l.echo(nil); l.ReceivedToken == old.ID {
				t.Error("the server sends with an expired token")
			}
			time.Sleep(25 * time.Second)
			must.NoError(t, l.Write(l.Chunk("MSGF", 6, nil)))
			l.refused(ua.StatusBadSecureChannelTokenUnknown)
		})
	})
	t.Run("of an idle client that only renews", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			l := connect(t, &Config{}, options)
			l.open()
			var previous *uaprobe.Token
			for range 5 {
				time.Sleep(75 * time.Second)
				previous = l.Token
				must.NoError(t, l.Open(l.OpenRequest()))
			}
			l.Token = previous
			l.echo(nil)
		})
	})
}

func TestRevisedLifetime(t *testing.T) {
	for asked, want := range map[uint32]time.Duration{0: time.Hour, 1: time.Second, 2500: 2500 * time.Millisecond, 3_600_000: time.Hour, math.MaxUint32: 24 * time.Hour} {
		l := connect(t, &Config{}, uaprobe.Options{})
		must.NoError(t, l.Hello())
		request := l.OpenRequest()
		request.RequestedLifetime = asked
		if must.NoError(t, l.Open(request)); l.Token.Lifetime != want {
			t.Errorf("asked for %d ms, got %v, want %v", asked, l.Token.Lifetime, want)
		}
	}
}

func TestAReplayIsRefused(t *testing.T) {
	config := openConfig(t)
	for name, options := range everySecurity() {
		t.Run(name, func(t *testing.T) {
			l := connect(t, config, options)
			l.open()
			chunk := l.Chunk("MSGF", 1, []byte("open the valve"))
			must.NoError(t, l.Write(chunk))
			l.expect(1, []byte("open the valve"))
			must.NoError(t, l.Write(chunk))
			l.refused(ua.StatusBadSequenceNumberInvalid)
		})
	}
}

func TestSequenceNumbers(t *testing.T) {
	for _, c := range []struct {
		last, next uint32
		ok         bool
	}{
		{0, 1, true}, {51, 53, false}, {math.MaxUint32, 0, true}, {math.MaxUint32, 1, true},
		{4_294_966_272, 1023, true}, {4_294_966_272, 1024, false}, {4_294_966_000, 1, false},
	} {
		l := connect(t, &Config{}, uaprobe.Options{})
		l.Sequence = c.last - 1
		l.open()
		l.Sequence = c.next - 1
		_, err := l.Send(nil)
		must.NoError(t, err)
		if _, _, err := l.Receive(); (err == nil) != c.ok {
			t.Errorf("%d after %d: %v", c.next, c.last, err)
		}
	}
	for last, want := range map[uint32]uint32{7: 8, math.MaxUint32 - 1: math.MaxUint32, math.MaxUint32: 1} {
		c := &conversation{sendSequence: last}
		if got := le.Uint32(c.appendSequenceHeader(nil, 0)); got != want {
			t.Errorf("the server sends %d after %d", got, last)
		}
	}
}

func TestAChangedChunkIsRefused(t *testing.T) {
	config := openConfig(t)
	for _, mode := range []ua.MessageSecurityMode{sign, encrypt} {
		for _, at := range []int{16, 24, 40, -33, -1} {
			l := connect(t, config, secured(Basic256Sha256, mode))
			l.open()
			chunk := l.Chunk("MSGF", 1, noise(30))
			chunk[(at+len(chunk))%len(chunk)] ^= 1
			must.NoError(t, l.Write(chunk))
			l.refused(ua.StatusBadSecurityChecksFailed)
		}
	}
}

func TestOnlySignAndEncryptHidesTheBody(t *testing.T) {
	config := openConfig(t)
	for _, mode := range []ua.MessageSecurityMode{sign, encrypt} {
		l := connect(t, config, secured(Basic256Sha256, mode))
		l.open()
		_, err := l.Send([]byte("the recipe"))
		must.NoError(t, err)
		frame, err := l.ReadFrame()
		must.NoError(t, err)
		if visible := bytes.Contains(frame, []byte("the recipe")); visible != (mode == sign) {
			t.Errorf("%v: body visible: %v", mode, visible)
		}
	}
}

func TestKeyDerivation(t *testing.T) {
	// From: openssl kdf -keylen 48 -kdfopt digest:SHA256 -kdfopt secret:secret -kdfopt seed:seed TLS1-PRF
	const want = "8e4d932530d765a0aae974c304735ecc1202a819f80adbd5ad09c1a34fc06918e3d07795214d94c6a1976caea5a0b644"
	if got := hex.EncodeToString(pSHA256([]byte("secret"), []byte("seed"), 48)); got != want {
		t.Errorf("got %s", got)
	}
}

func TestSessionCryptographyAgreesWithGopcua(t *testing.T) {
	client, serverKey := clientCertificate(), uaprobe.Key(2048, "server")
	for _, policy := range Policies()[1:] {
		t.Run(policy.Name, func(t *testing.T) {
			peer, err := uapolicy.Asymmetric(policy.URI, client.Key, &serverKey.PublicKey)
			must.NoError(t, err)
			if policy.SignatureURI != peer.SignatureURI() || policy.EncryptionURI != peer.EncryptionURI() {
				t.Errorf("gopcua names %s and %s", peer.SignatureURI(), peer.EncryptionURI())
			}
			signature, err := policy.Sign(serverKey, []byte("ab"), []byte("c"))
			must.NoError(t, err)
			must.NoError(t, peer.VerifySignature([]byte("abc"), signature))

			signature, err = peer.Signature([]byte("abc"))
			must.NoError(t, err)
			must.NoError(t, policy.Verify(client.Certificate, signature, []byte("a"), []byte("bc")))
			wantStatus(t, "other data", policy.Verify(client.Certificate, signature, []byte("abd")), ua.StatusBadSecurityChecksFailed)
			wantStatus(t, "no RSA key", policy.Verify(&x509.Certificate{}, signature), ua.StatusBadCertificatePolicyCheckFailed)

			nonce := noise(32)
			decrypt := func(plain []byte) (string, error) {
				encrypted, err := peer.Encrypt(plain)
				must.NoError(t, err)
				password, err := policy.DecryptSecret(serverKey, encrypted, nonce)
				return string(password), err
			}
			for _, password := range []string{"", "Größe", strings.Repeat("long", 100)} {
				padded := append(uaprobe.String(password+string(nonce)), 0, 0, 0)
				if got, err := decrypt(padded); got != password || err != nil {
					t.Errorf("got %q, %v; want %q", got, err, password)
				}
			}
			for _, plain := range [][]byte{nil, uaprobe.String("short"), uaprobe.String("old nonce" + string(noise(33))), uaprobe.Uint32s(math.MaxUint32)} {
				_, err := decrypt(plain)
				wantStatus(t, "a bad secret", err, ua.StatusBadIdentityTokenInvalid)
			}
		})
	}
}
