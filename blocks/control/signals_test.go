package control_test

import (
	"slices"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
	"opcuasim/internal/testkit/blocktest"
)

func TestLagFilter(t *testing.T) {
	checkCycles(t, "LAG_FILTER GAIN=2 LAG=T#3s", `
		-> OUT=0
		IN=8 -> OUT=2
		-> OUT=5.5
		EN=FALSE -> OUT=5.5
		EN=TRUE -> OUT=9.7
		TR_S=TRUE TR_I=20 -> OUT=20
		TR_S=FALSE -> OUT=19`)
	checkCycles(t, "LAG_FILTER GAIN=2 LAG=T#0s IN=3", `
		-> OUT=6
		IN=5 -> OUT=8
		IN=3E38 GAIN=10 -> OUT=8 ENO=0`)
}

func TestScaling(t *testing.T) {
	checkCycles(t, "SCALING PARA.in_min=4 PARA.in_max=20 PARA.out_min=-50 PARA.out_max=150", `
		IN=12 -> OUT=50 STATUS=0
		IN=24 -> OUT=200 STATUS=0
		PARA.clip=TRUE -> OUT=150 STATUS=16
		IN=20 -> OUT=150 STATUS=0
		IN=0 PARA.out_min=300 -> OUT=300 STATUS=16
		IN=12 PARA.in_max=4 -> OUT=300 STATUS=128 ENO=1
		IN=3E38 PARA.in_max=5 PARA.clip=FALSE -> OUT=300 STATUS=8 ENO=0`)
}

func TestDeadTime(t *testing.T) {
	checkCycles(t, "DTIME T_DELAY=T#1.6s TR_I=9", `
		IN=0 -> OUT=9
		IN=1 -> OUT=9
		IN=2 -> OUT=9
		IN=3 -> OUT=1
		IN=4 -> OUT=2
		IN=5 T_DELAY=T#4s -> OUT=2
		IN=6 -> OUT=2
		IN=7 -> OUT=3
		IN=8 T_DELAY=T#0s -> OUT=8
		TR_S=TRUE TR_I=-1 T_DELAY=T#1s -> OUT=-1
		TR_S=FALSE IN=10 -> OUT=-1
		-> OUT=10 STATUS=0
		T_DELAY=T#49d -> OUT=-1 STATUS=256`)
}

func TestDeadTimeCountsExecutions(t *testing.T) {
	r := newRig(t, time.Second, "DTIME T_DELAY=T#6s")
	for k := range 31 {
		r.SetFloat("EN", float64(1-min(k%3, 1)))
		r.SetFloat("IN", float64(k))
		r.Step()
	}
	if got := r.Float("OUT"); got != 24 {
		t.Errorf("OUT = %v at 30 s, want the input of 24 s", got)
	}
}

func TestDeadTimeWithBuffer(t *testing.T) {
	with := func(buffer string) (*blocks.Type, error) {
		typ, _ := iec.ParseType(buffer, slices.Values([]*iec.Type{}))
		return catalogue.Find("DTIME").Specialise(blocks.Use{Args: []blocks.Arg{{Pin: "BUFFER", Type: typ}}})
	}
	for _, c := range []struct {
		buffer      string
		out, status float64
	}{{"ARRAY[1..5] OF REAL", 5, 0}, {"ARRAY[1..3] OF REAL", 7, 256}, {"INT", 0, 2}} {
		typ, err := with(c.buffer)
		if err != nil {
			t.Fatal(err)
		}
		r := blocktest.New(t, typ, time.Second, "T_DELAY=T#5s")
		for k := range 11 {
			r.SetFloat("IN", float64(k))
			r.Step()
		}
		if r.Float("OUT") != c.out || r.Float("STATUS") != c.status {
			t.Errorf("%s: OUT = %v, STATUS = %v; want %v, %v", c.buffer, r.Float("OUT"), r.Float("STATUS"), c.out, c.status)
		}
	}
	if _, err := with("STRING"); err == nil {
		t.Error("a STRING was taken as a buffer")
	}
}
