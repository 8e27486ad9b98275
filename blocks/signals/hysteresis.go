package signals

import (
	"errors"

	"opcuasim/blocks"
)

var hysteresisType = blocks.Define(blocks.Info{
	Name:     "HYSTERESIS",
	Summary:  "Threshold switch with two switching points",
	Equation: "Q turns on when IN ≥ HIGH, and off when IN ≤ LOW",
	Notes: []string{
		"Q starts off, and keeps its state between the two points. With LOW = HIGH it is IN ≥ HIGH; LOW above HIGH is an error.",
		"QN switches a heater or a filling valve: it is on until IN reaches HIGH, and again from LOW.",
	},
}, (*hysteresis).step)

var errThresholds = errors.New("LOW is above HIGH")

type hysteresis struct {
	IN   float32 `in:"signal"`
	LOW  float32 `in:"where Q turns off"`
	HIGH float32 `in:"where Q turns on" default:"1"`
	Q    bool    `out:"IN has last been at HIGH"`
	QN   bool    `out:"NOT Q"`

	on bool
}

func (b *hysteresis) Vet(v *blocks.Vetting) { v.Ordered("LOW", b.LOW, "HIGH", b.HIGH) }

func (b *hysteresis) step(*blocks.Context) error {
	if b.LOW > b.HIGH {
		return errThresholds
	}
	b.on = b.IN >= b.HIGH || b.on && b.IN > b.LOW
	b.Q, b.QN = b.on, !b.on
	return nil
}
