package auth

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/uaprobe"
)

// These come from the reference implementation of Argon2, and must work in every release.
const (
	frozenHash = "$argon2id$v=19$m=19456,t=2,p=1$c2l4dGVlbiBieXRlIHNsdA$G/bFSWjBTx+oD5UAxzUD+cpH7AFcbWp48NzvOCVG3rM" // "correct horse"
	cheapHash  = "$argon2id$v=19$m=8,t=1,p=1$c2l4dGVlbiBieXRlIHNsdA$T2cYWS6s+Xh6ajz8PwgTUXZcM7oxtKrFBujEF37eaVY"     // "pw"
)

const home = "192.0.2.1:50000"

func newUsers(t *testing.T, users ...User) *Users {
	t.Helper()
	u, err := New(users)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func cheapUsers(t *testing.T) *Users {
	t.Helper()
	u := newUsers(t, User{Name: "plc", PasswordHash: cheapHash, Role: Operator}, User{Name: "hmi", PasswordHash: cheapHash, Role: Observer})
	u.decoy.hash.memoryKiB = 8
	return u
}

func TestPassword(t *testing.T) {
	fresh, err := HashPassword("Größe 1")
	if again, _ := HashPassword("Größe 1"); err != nil || again == fresh || !strings.HasPrefix(fresh, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatalf("got %s and %s, %v", fresh, again, err)
	}
	u := newUsers(t,
		User{Name: "old", PasswordHash: frozenHash, Role: Engineer},
		User{Name: "new", PasswordHash: fresh, Role: Observer},
		User{Name: "plc", PasswordHash: cheapHash, Role: Operator},
		User{Name: "gone", PasswordHash: cheapHash, Role: None})
	for _, c := range []struct {
		name, password string
		want           Role
	}{
		{"old", "correct horse", Engineer}, {"new", "Größe 1", Observer}, {"plc", "pw", Operator}, {"plc", "pw", Operator},
		{"plc", "PW", None}, {"plc", "", None}, {"nobody", "pw", None}, {"gone", "pw", None},
	} {
		user, err := u.Password(t.Context(), c.name, c.password, home)
		if user.Role != c.want || errors.Is(err, ua.StatusBadUserAccessDenied) != (c.want == None) {
			t.Errorf("%s with %q: got %v, %v", c.name, c.password, user.Role, err)
		}
	}
	for _, password := range []string{"", strings.Repeat("x", 1025)} {
		if _, err := HashPassword(password); err == nil {
			t.Errorf("a password of %d bytes was hashed", len(password))
		}
	}
}

func TestCheckHash(t *testing.T) {
	change := func(from, to string) string { return strings.Replace(frozenHash, from, to, 1) }
	for text, want := range map[string]string{
		"hunter2":                      "not a password hash",
		frozenHash[:len(frozenHash)-3]: "cut short",
		frozenHash[:40]:                "cut short",
		change("v=19", "v=16"):         "damaged",
		change("t=2", "t=0"):           "damaged",
		change("p=1", "p=256"):         "damaged",
		change("m=19456", "m=4000000"): "costs more",
	} {
		if err := CheckHash(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v, want %q in it", text, err, want)
		}
	}
	if err := CheckHash(" " + frozenHash + "\r\n"); err != nil {
		t.Error(err)
	}
}

func TestCertificate(t *testing.T) {
	key := uaprobe.Key(2048, "user")
	anna, twin := uaprobe.NewCertificate("anna", key, nil).Certificate, uaprobe.NewCertificate("anna", key, nil).Certificate
	u := newUsers(t, User{Name: "anna", Certificate: anna, Role: Engineer})
	if user, err := u.Certificate(anna); err != nil || user.Name != "anna" || user.Role != Engineer {
		t.Errorf("got %v, %v", user.Name, err)
	}
	if _, err := u.Certificate(twin); !errors.Is(err, ua.StatusBadIdentityTokenRejected) {
		t.Errorf("another certificate: %v", err)
	}
	if _, err := u.Password(t.Context(), "anna", "", home); !errors.Is(err, ua.StatusBadUserAccessDenied) {
		t.Errorf("no password: %v", err)
	}
	if u.HasPasswords() || !u.HasCertificates() {
		t.Error("the wrong kinds of login are offered")
	}
	for want, users := range map[string][]User{
		"same certificate": {{Name: "a", Certificate: anna}, {Name: "b", Certificate: anna}},
		"two users":        {{Name: "a", Certificate: anna}, {Name: "a", Certificate: twin}},
		"cannot log in":    {{Name: "a"}},
		"not a password":   {{Name: "a", PasswordHash: "x"}},
	} {
		if _, err := New(users); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}

func TestRoles(t *testing.T) {
	previous := -1
	for _, name := range []string{"none", "observer", "Operator", "ENGINEER"} {
		role, err := ParseRole(name)
		if err != nil || role.String() != strings.ToLower(name) || int(role) <= previous {
			t.Errorf("%s: got %v, %v", name, role, err)
		}
		previous = int(role)
	}
	if _, err := ParseRole("admin"); err == nil {
		t.Error("admin is a role")
	}
}

func TestRepeatedFailuresSlowDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := cheapUsers(t)
		expect := func(name, password, from string, wantMs ...int64) {
			t.Helper()
			for i, want := range wantMs {
				start := time.Now()
				_, _ = u.Password(t.Context(), name, password, from)
				if took := time.Since(start); took.Milliseconds() != want {
					t.Errorf("attempt %d took %v, want %d ms", i+1, took, want)
				}
			}
		}
		expect("plc", "wrong", home, 0, 0, 0, 250, 500, 1000, 2000, 4000, 4000)
		expect("plc", "pw", "192.0.2.2:1", 0)     // the user, elsewhere
		expect("hmi", "pw", home, 0)              // another user here, which pardons nobody
		expect("plc", "wrong", "192.0.2.1", 4000) // another port
		expect("plc", "pw", home, 4000, 0)        // speed does not give away a hit
		expect("nobody", "x", home, 0, 0, 0, 250)
		time.Sleep(16 * time.Minute)
		expect("nobody", "x", home, 0, 0)
		expect("plc", "x", "[2001:db8::1]:1", 0, 0, 0)
		expect("plc", "x", "[2001:db8::2]:1", 250)
	})
}

func TestGuessingInParallelGainsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := cheapUsers(t)
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		var guesses, busy atomic.Int32
		var all sync.WaitGroup
		for i := range 500 {
			all.Go(func() {
				switch _, err := u.Password(ctx, "plc", fmt.Sprint(i), home); {
				case errors.Is(err, ua.StatusBadUserAccessDenied):
					guesses.Add(1)
				case errors.Is(err, ua.StatusBadResourceUnavailable):
					busy.Add(1)
				}
			})
		}
		all.Wait()
		// Three at once, and five more after 0.25, 0.75, 1.75, 3.75 and 7.75 s.
		if guesses.Load() != 8 || busy.Load() < 500-maxWaiting-3 {
			t.Errorf("%d guesses in 10 s, and %d turned away", guesses.Load(), busy.Load())
		}
	})
}

func TestAKnownPasswordNeedsNoTurnToHash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := cheapUsers(t)
		_, _ = u.Password(t.Context(), "plc", "pw", home)
		u.hashing <- struct{}{} // as under a flood
		if _, err := u.Password(t.Context(), "plc", "pw", home); err != nil {
			t.Error(err)
		}
		if _, err := u.Password(t.Context(), "hmi", "pw", home); !errors.Is(err, ua.StatusBadResourceUnavailable) {
			t.Errorf("a first login: %v", err)
		}
	})
}

func TestAbandonedGuessesCount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := cheapUsers(t)
		_, _ = u.Password(t.Context(), "plc", "pw", home)
		u.hashing <- struct{}{}
		var err error
		for _, guess := range []string{"a", "b", "c", "pw"} {
			ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
			_, err = u.Password(ctx, "plc", guess, home)
			cancel()
		}
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the fourth guess was answered at once: %v", err)
		}
	})
}

func TestFailuresAreRememberedInBoundedMemory(t *testing.T) {
	u := cheapUsers(t)
	for i := range maxRecords + 10 {
		_, err := u.throttle.attempt(t.Context(), origin{host: fmt.Sprint(i)}, func() (bool, error) { return false, nil })
		if err != nil {
			t.Fatal(err)
		}
	}
	if len(u.throttle.records) != maxRecords || len(u.throttle.waiting) != 0 {
		t.Errorf("%d records and %d hosts waiting", len(u.throttle.records), len(u.throttle.waiting))
	}
}
