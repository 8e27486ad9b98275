package control

import "opcuasim/blocks"

var scaling = blocks.Define(blocks.Info{
	Name:     "SCALING",
	Summary:  "Linear change of range",
	Equation: "OUT = out_min + (IN − in_min)·(out_max − out_min) / (in_max − in_min)",
	Notes: []string{
		"Either range may fall. Without clip it extrapolates.",
		"STATUS bit 4: clip holds OUT at an end of its range (bits 5 and 6 stay clear). Bit 7: in_min = in_max; OUT holds, but ENO stays TRUE. " +
			"Bit 3: overflow, which is an error.",
	},
}, (*scaler).step)

type paraScaling struct {
	_      struct{} `iec:"Para_SCALING"`
	InMin  float32  `name:"in_min" doc:"IN that gives out_min"`
	InMax  float32  `name:"in_max" doc:"IN that gives out_max" default:"100"`
	OutMin float32  `name:"out_min" doc:"OUT at in_min"`
	OutMax float32  `name:"out_max" doc:"OUT at in_max" default:"100"`
	Clip   bool     `name:"clip" doc:"keep OUT between out_min and out_max"`
}

type scaler struct {
	IN     float32     `in:"value to scale"`
	PARA   paraScaling `in:"the two ranges"`
	OUT    float32     `out:"scaled value"`
	STATUS status      `out:"status bits"`
}

func (b *scaler) step(*blocks.Context) error {
	p := &b.PARA
	if b.STATUS = 0; p.InMin == p.InMax {
		b.STATUS = emptyRange
		return nil
	}
	share := (float64(b.IN) - float64(p.InMin)) / (float64(p.InMax) - float64(p.InMin))
	if p.Clip {
		share = b.STATUS.limit(share, 0, 1)
	}
	err := blocks.Set(&b.OUT, float64(p.OutMin)+share*(float64(p.OutMax)-float64(p.OutMin)))
	if err != nil {
		b.STATUS = overflow
	}
	return err
}
