package web

import (
	"context"
	"encoding/hex"
	"errors"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
	"time"

	"opcuasim/engine"
	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/pki"
)

// arguments is the body of a command. Each command reads the fields that it needs.
type arguments struct {
	Pin        string  `json:"pin,omitempty"`
	All        bool    `json:"all,omitempty"`
	Value      literal `json:"value,omitempty"`
	Kind       string  `json:"kind,omitempty"`
	Amount     literal `json:"amount,omitempty"`
	Speed      literal `json:"speed,omitempty"`
	Cycles     *uint32 `json:"cycles,omitempty"`
	Name       string  `json:"name,omitempty"`
	KeepInputs bool    `json:"keepInputs,omitempty"`
	Thumbprint string  `json:"thumbprint,omitempty"`
}

// command is something that only an engineer may do.
type command func(context.Context, arguments) error

func (s *Server) commands() map[string]command {
	e := s.Engine
	return map[string]command{
		"run":           func(context.Context, arguments) error { e.SetPaused(false); return nil },
		"pause":         func(context.Context, arguments) error { e.SetPaused(true); return nil },
		"reset":         func(_ context.Context, a arguments) error { e.Reset(a.KeepInputs); return nil },
		"step":          s.step,
		"speed":         s.setSpeed,
		"force":         s.force,
		"release":       s.onPinOrAll(e.Release, e.ReleaseAll),
		"fault":         s.injectFault,
		"clear":         s.onPinOrAll(e.ClearFault, e.ClearFaults),
		"save-snapshot": func(_ context.Context, a arguments) error { return onFiles(s.Control.SaveSnapshot(a.Name)) },
		"load-snapshot": func(_ context.Context, a arguments) error {
			return onFiles(s.Control.LoadSnapshot(a.Name, a.KeepInputs))
		},
		"reload": func(context.Context, arguments) error { return onFiles(s.Control.Reload()) },
		"trust":  s.trust,
	}
}

// command runs a command, and logs it with who gave it.
func (s *Server) command(name string, run command) handler {
	return func(w http.ResponseWriter, r *http.Request, user auth.User) error {
		args, err := decode[arguments](w, r)
		if err != nil {
			return err
		}
		err = run(r.Context(), args)
		log := s.Log.With().Str("user", nameOf(user)).Str("client", clientOf(r)).Logger()
		if err != nil {
			log.Warn().Msgf("%s refused: %v", name, err)
			return err
		}
		line := log.Info()
		if args != (arguments{}) {
			line.Interface("with", args)
		}
		line.Msg(name)
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTime)) // many steps take long
		w.WriteHeader(http.StatusNoContent)
		return nil
	}
}

// onFiles tells a failing disk from a wrong request.
func onFiles(err error) error {
	if err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid) {
		return err
	}
	return failf(http.StatusInternalServerError, "%v", err)
}

func (s *Server) step(ctx context.Context, a arguments) error {
	if a.Cycles == nil {
		return s.Engine.Step(ctx, 1)
	}
	return s.Engine.Step(ctx, uint64(*a.Cycles))
}

func (s *Server) setSpeed(_ context.Context, a arguments) error {
	speed, err := a.Speed.number("speed")
	if err != nil {
		return err
	}
	return s.Engine.SetSpeed(speed)
}

func (s *Server) force(_ context.Context, a arguments) error {
	signal, err := s.lookup(a.Pin)
	if err != nil {
		return err
	}
	value, err := a.Value.as(signal)
	if err != nil {
		return err
	}
	return s.Engine.Force(signal, value)
}

func (s *Server) injectFault(_ context.Context, a arguments) (err error) {
	signal, err := s.lookup(a.Pin)
	if err != nil {
		return err
	}
	var fault engine.Fault
	if fault.Kind, err = engine.ParseFaultKind(a.Kind); err != nil {
		return err
	}
	if a.Amount != "" {
		if fault.Amount, err = a.Amount.number("amount"); err != nil {
			return err
		}
	} else if fault.Kind.NeedsAmount(signal.Type()) && signal.CheckFault(fault) == nil {
		return failf(http.StatusUnprocessableEntity, "the fault %q does nothing without an amount; give one, such as 0.5", fault.Kind)
	}
	return s.Engine.InjectFault(signal, fault)
}

func (s *Server) onPinOrAll(one func(engine.Signal) error, all func()) command {
	return func(_ context.Context, a arguments) error {
		if a.All == (a.Pin != "") {
			return failf(http.StatusBadRequest, `give either a pin, or "all": true`)
		}
		if a.All {
			all()
			return nil
		}
		signal, err := s.lookup(a.Pin)
		if err != nil {
			return err
		}
		return one(signal)
	}
}

// trust takes only the whole thumbprint of a certificate that is waiting.
func (s *Server) trust(_ context.Context, a arguments) error {
	for _, cert := range s.waitingCertificates() {
		if strings.EqualFold(hex.EncodeToString(pki.Thumbprint(cert)), a.Thumbprint) {
			return onFiles(s.PKI.Trust(cert))
		}
	}
	return failf(http.StatusNotFound, "no certificate with the thumbprint %.64q is waiting for trust", a.Thumbprint)
}

func (s *Server) listSnapshots(url.Values) (any, error) {
	return list(s.Control.Snapshots()), nil
}
