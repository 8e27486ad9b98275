package security

import (
	"testing"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

func TestReplaysAndBorrowedSessions(t *testing.T) {
	t.Parallel()
	hash, _, _ := passwd(t, "secret")
	s := program.ServeSecured(t, uatest.Plant+"[users.plc1]\nrole = \"operator\"\npassword_hash = \""+hash+"\"\n", nil, nil)
	owner, other := uatest.Encrypted(uatest.ClientCertificate("owner", nil)), uatest.Encrypted(uatest.ClientCertificate("other", nil))
	witness := uatest.Session(t, s.URL, uaprobe.Options{})

	t.Run("a replayed write", func(t *testing.T) {
		c := uatest.Session(t, s.URL, owner)
		chunk := c.Chunk("MSGF", 99, c.Encode(uatest.WriteRequest("SetPoint", ua.MustVariant(float32(10)))))
		must.NoError(t, c.Write(chunk))
		_, _, err := c.Receive()
		must.NoError(t, err)
		if got := uatest.Value[float32](t, witness, "SetPoint"); got != 10 {
			t.Fatalf("the write itself left %v", got)
		}
		must.NoError(t, uatest.Answer(witness, witness.Encode(uatest.WriteRequest("SetPoint", ua.MustVariant(float32(20))))))
		must.NoError(t, c.Write(chunk))
		_, _, err = c.Receive()
		uatest.WantRefusal(t, err, ua.StatusBadSequenceNumberInvalid)
		if got := uatest.Value[float32](t, witness, "SetPoint"); got != 20 {
			t.Errorf("the replay left %v", got)
		}
		s.AwaitLog(t, "BadSequenceNumberInvalid.*replayed")
	})

	for name, options := range map[string]uaprobe.Options{"None": {}, "SignAndEncrypt": owner} {
		t.Run("a replayed login over "+name, func(t *testing.T) {
			c := uatest.Channel(t, s.URL, options)
			must.NoError(t, c.CreateSession())
			login, err := c.ActivateRequest("plc1", "secret")
			must.NoError(t, err)
			must.NoError(t, uatest.Answer(c, c.Encode(login)))
			want := map[string]ua.StatusCode{"None": ua.StatusBadIdentityTokenInvalid, "SignAndEncrypt": ua.StatusBadApplicationSignatureInvalid}
			uatest.WantRefusal(t, uatest.Answer(c, c.Encode(login)), want[name])
		})
	}

	t.Run("a password in clear", func(t *testing.T) {
		c := uatest.Channel(t, s.URL, uaprobe.Options{})
		must.NoError(t, c.CreateSession())
		login, err := c.ActivateRequest("plc1", "secret")
		must.NoError(t, err)
		token := login.UserIdentityToken.Value.(*ua.UserNameIdentityToken)
		token.Password, token.EncryptionAlgorithm = []byte("secret"), ""
		uatest.WantRefusal(t, uatest.Answer(c, c.Encode(login)), ua.StatusBadIdentityTokenInvalid)
	})

	t.Run("another session's token", func(t *testing.T) {
		c := uatest.Channel(t, s.URL, owner)
		must.NoError(t, c.Login("plc1", "secret"))
		for _, options := range []uaprobe.Options{{}, other} {
			borrower := uatest.Session(t, s.URL, options)
			borrower.Adopt(c)
			for _, request := range []ua.Request{uatest.ReadRequest("SetPoint", 1), &ua.CloseSessionRequest{}} {
				uatest.WantRefusal(t, uatest.Answer(borrower, borrower.Encode(request)), ua.StatusBadSecureChannelIDInvalid)
			}
			uatest.WantRefusal(t, borrower.Activate("plc1", "secret"), ua.StatusBadSecureChannelIDInvalid)
		}
		uatest.WantRunning(t, c)

		reconnected := uatest.Channel(t, s.URL, owner)
		reconnected.Adopt(c)
		uatest.WantRefusal(t, reconnected.Activate("", ""), ua.StatusBadIdentityTokenRejected)
		must.NoError(t, reconnected.Activate("plc1", "secret"))
		uatest.WantRefusal(t, uatest.Answer(c, c.Encode(uatest.ReadRequest("SetPoint", 1))), ua.StatusBadSecureChannelIDInvalid)
	})
}
