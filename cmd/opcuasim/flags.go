package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"opcuasim/iec"
	"opcuasim/internal/config"
	"opcuasim/internal/station"
	"opcuasim/internal/text/tomlfile"
)

// address is a flag that takes an address to listen on. It is empty until it is set.
type address struct{ value, usualPort string }

func (a *address) String() string { return a.value }
func (a *address) Type() string   { return "HOST:PORT" }

func (a *address) Set(text string) (err error) {
	a.value, err = config.ParseAddress(text, a.usualPort)
	return err
}

// webAddress is the flag --web: an address, or "off".
type webAddress struct{ address }

func (a *webAddress) Type() string { return "HOST:PORT|off" }

func (a *webAddress) Set(text string) error {
	if strings.EqualFold(strings.TrimSpace(text), station.WebOff) {
		a.value = station.WebOff
		return nil
	}
	return a.address.Set(text)
}

// priority is a flag that takes a real-time priority. It is 0 until it is set.
type priority int

func (p *priority) String() string { return strconv.Itoa(int(*p)) }
func (p *priority) Type() string   { return "1..99" }

func (p *priority) Set(text string) error {
	n, err := strconv.Atoi(text)
	if *p = priority(n); err != nil || n < 1 || n > 99 {
		return errors.New("use a number from 1 to 99")
	}
	return nil
}

// duration is a flag that takes a time as a plant file does.
type duration time.Duration

func (d *duration) Type() string { return "TIME" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	parsed, err := iec.ParseDuration(text)
	*d = duration(parsed)
	return err
}

// choice is a flag that takes one of a few words.
type choice struct {
	value string
	words []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.words, "|") }

func (c *choice) Set(text string) error {
	if text = strings.ToLower(text); !slices.Contains(c.words, text) {
		return fmt.Errorf("use %s", tomlfile.Enumerate(c.words, "or"))
	}
	c.value = text
	return nil
}
