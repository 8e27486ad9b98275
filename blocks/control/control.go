// Package control has the regulation blocks of Unity Pro (EcoStruxure Control Expert).
package control

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

// Library is the control library.
var Library = &blocks.Library{
	Name:    "Control",
	Summary: "The regulation blocks of Unity Pro, after published descriptions",
	Types:   []*blocks.Type{piB, pidff, lagFilter, scaling, dtime, sampleTM, pwm1, servo, pidInt, pwmInt, servoInt},
}

const intervalNote = "dt is the time since this instance last ran, so one that SAMPLETM enables sees the longer interval. " +
	"In the first execution dt and every Δ are 0."

// status is a STATUS word.
type status uint16

func (status) IECType() *iec.Type { return iec.WORD }

// The bits of a status.
const (
	calculationError status = 1 << 0
	invalidInput     status = 1 << 1
	overflow         status = 1 << 3
	valueLimited     status = 1 << 4
	atLowerLimit     status = 1 << 5
	atUpperLimit     status = 1 << 6
	emptyRange       status = 1 << 7
	delayCut         status = 1 << 8
)

// limit returns x within low…high, and notes in s if it was not.
func (s *status) limit(x, low, high float64) float64 {
	if x < low || x > high {
		*s |= valueLimited
		return dynamics.Clamp(x, low, high)
	}
	return x
}

// atLeast is limit without an upper end.
func (s *status) atLeast(x float32, low float64) float64 {
	if float64(x) < low {
		*s |= valueLimited
		return low
	}
	return float64(x)
}
