package master

import (
	"context"
	"errors"
	"fmt"
	"time"

	"opcuasim/hwbridge/ethercat/internal/coe"
	"opcuasim/hwbridge/ethercat/internal/wire"
)

const mailTimeout = 3 * time.Second

// The sync managers of the two mailboxes.
const (
	smMailOut = 0
	smMailIn  = 1
)

// Upload reads an object. If the slave refuses, the error wraps a coe.Abort.
func (s *Slave) Upload(ctx context.Context, index uint16, sub uint8) ([]byte, error) {
	data, err := s.transfer(ctx, coe.SDO{Kind: coe.Upload, Index: index, Sub: sub}, coe.Uploaded)
	if err != nil {
		return nil, fmt.Errorf("reading 0x%04X:%02X: %w", index, sub, err)
	}
	return data, nil
}

// Download writes an object. If the slave refuses, the error wraps a coe.Abort.
func (s *Slave) Download(ctx context.Context, index uint16, sub uint8, data []byte) error {
	if _, err := s.transfer(ctx, coe.SDO{Kind: coe.Download, Index: index, Sub: sub, Data: data}, coe.Downloaded); err != nil {
		return fmt.Errorf("writing 0x%04X:%02X: %w", index, sub, err)
	}
	return nil
}

func (s *Slave) transfer(ctx context.Context, request coe.SDO, want coe.Kind) ([]byte, error) {
	if !s.Info.CoE {
		return nil, errors.New("it has no CoE mailbox")
	}
	s.counter = s.counter%7 + 1
	mail, box := request.Encode(s.counter), make([]byte, s.Info.MailboxOut.Length)
	if len(mail) > len(box) {
		return nil, fmt.Errorf("its mailbox holds only %d bytes", len(box))
	}
	copy(box, mail) // the whole box is written, since its last byte hands it over

	err := poll(ctx, mailTimeout, func() (bool, error) {
		stale, err := s.collect(ctx)
		return stale == nil, err
	})
	if err != nil {
		return nil, err
	}
	err = poll(ctx, mailTimeout, func() (bool, error) {
		// If only the reply to this frame was lost, the slave gets the mail
		// twice and knows the second by its counter.
		count, err := s.bus.port.command(wire.FPWR, wire.Physical(s.station, s.Info.MailboxOut.Start), box)
		return count == 1, err
	})
	if err != nil {
		return nil, err
	}

	var answer coe.SDO
	err = poll(ctx, mailTimeout, func() (bool, error) {
		mail, err := s.collect(ctx)
		if mail == nil {
			return false, err
		}
		switch answer, err = coe.Decode(mail); {
		case errors.Is(err, coe.ErrOther):
			return false, nil
		case err != nil:
			return false, err
		case answer.Index != request.Index || answer.Sub != request.Sub:
			return false, nil
		case answer.Kind == coe.Aborted:
			return false, answer.Abort
		}
		return answer.Kind == want, nil
	})
	return answer.Data, err
}

// collect empties the slave's mailbox. It returns nil if there is no mail yet.
func (s *Slave) collect(ctx context.Context) ([]byte, error) {
	var sm [wire.SMSize]byte
	full := func() (bool, error) {
		err := s.read(wire.SMRegister(smMailIn), sm[:])
		return err == nil && sm[wire.SMStatus]&wire.StatusFull != 0, err
	}
	if ok, err := full(); !ok {
		return nil, err
	}
	mail := make([]byte, s.Info.MailboxIn.Length)
	count, err := s.bus.port.once(wire.FPRD, wire.Physical(s.station, s.Info.MailboxIn.Start), mail)
	if count == 1 {
		return mail, nil
	} else if !errors.Is(err, errLost) {
		return nil, err
	}

	// If the frame was lost on its way back, the mail went with it.
	if ok, err := full(); ok || err != nil {
		return nil, err
	}
	toggled := sm[wire.SMActivate] ^ wire.Repeat
	if err := s.write(wire.SMRegister(smMailIn)+wire.SMActivate, []byte{toggled}); err != nil {
		return nil, err
	}
	return nil, poll(ctx, mailTimeout, func() (bool, error) {
		_, err := full()
		return (sm[wire.SMPDI]^toggled)&wire.Repeat == 0, err
	})
}
