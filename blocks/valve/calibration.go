package valve

import (
	"math"
	"slices"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// calibration is the pins and state with which VALVE_LIN measures its table.
type calibration struct {
	QPV       float32  `name:"Q_PV" in:"measured flow, for calibration"`
	CALIBRATE bool     `in:"a rising edge starts a calibration"`
	ABORT     bool     `in:"stops a calibration"`
	POINTS    int16    `in:"openings to measure, with 0 and 100" default:"11" min:"2" max:"1001"`
	SETTLE    iec.Time `in:"wait before each measurement; 0 waits until the flow is steady"`
	TOLERANCE float32  `in:"how closely two measurements must agree, of Q_MAX" unit:"%" default:"0.2" min:"0"`
	TIMEOUT   iec.Time `in:"longest wait for a steady flow" default:"T#60s"`
	QMax      float32  `name:"Q_MAX" in:"full flow, in the unit of Q_PV" default:"100" min:"0"`

	BUSY        bool                   `out:"a calibration is running"`
	PROGRESS    float32                `out:"share of the points that are measured" unit:"%" range:"0..100"`
	DONE        bool                   `out:"the last calibration has replaced the table"`
	ERROR       bool                   `out:"the last calibration has failed"`
	ErrorID     failure                `name:"ERROR_ID" out:"why: 1 aborted, 2 time-out, 3 no flow, 4 falling curve, 5 POINTS does not fit"`
	REASON      iec.String             `out:"why, in words"`
	MEASURED    int16                  `out:"how many entries of the next three arrays are filled"`
	CalOpening  blocks.Array[float32]  `name:"CAL_OPENING" out:"openings measured so far" unit:"%"`
	CalFlow     blocks.Array[float32]  `name:"CAL_FLOW" out:"flow measured at each, not levelled"`
	SettleTimes blocks.Array[iec.Time] `name:"SETTLE_TIMES" out:"time from each step of X to the start of the measurement that was taken"`

	start blocks.Edge
	run   run
}

type failure uint16

const (
	succeeded failure = iota
	aborted
	timedOut
	noFlow
	falling
	noRoom
)

var reasons = [...]string{
	aborted:  "stopped by ABORT",
	timedOut: "the flow did not become steady within TIMEOUT; raise TOLERANCE or TIMEOUT, or give a SETTLE time",
	noFlow:   "no flow: Q_PV changed by less than 2 % of Q_MAX; check the supply, the wiring of Q_PV, and Q_MAX",
	falling:  "the flow falls as the valve opens; check the direction of the valve and of Q_PV",
	noRoom:   "POINTS is below 2, or more than the table has room for",
}

const (
	samples        = 10
	sampleInterval = 100 * time.Millisecond

	leastFlow = 0.02 // of Q_MAX
	mostDip   = 0.05 // of the highest flow
)

// run is how far a calibration has got. It does not rely on the outputs, which a user may force.
type run struct {
	active        bool
	point, points int16
	meter         meter
}

func (r *run) opening() float64 { return 100 * float64(r.point) / float64(r.points-1) }

// meter measures the flow at one opening.
type meter struct {
	elapsed  time.Duration // since the opening changed
	began    time.Duration // the present measurement
	sum      float64
	count    int16
	previous float64 // the measurement before
	repeated bool    // there is one
}

// sample counts a cycle, and returns the mean when it completes a measurement.
func (m *meter) sample(flow float32, cycle, wait time.Duration) (mean float64, complete bool) {
	if m.count == 0 {
		m.began = max(m.began, wait)
	}
	if m.elapsed += cycle; m.elapsed < m.began+time.Duration(m.count+1)*sampleInterval {
		return 0, false
	}
	m.sum += float64(flow)
	m.count++
	return m.sum / samples, m.count == samples
}

// calibrate runs one cycle of the calibration, if there is one.
func (b *valveLin) calibrate(c *blocks.Context) {
	switch start := b.start.Rising(b.CALIBRATE); {
	case b.run.active && b.ABORT:
		b.finish(aborted)
	case b.run.active && int(b.run.points) > b.room(): // a reload has shrunk the table
		b.finish(noRoom)
	case b.run.active:
		b.measure(c)
	case start:
		b.begin()
	}
}

func (b *valveLin) begin() {
	b.run = run{active: true, points: b.POINTS}
	b.BUSY, b.DONE, b.ERROR, b.ErrorID, b.PROGRESS, b.MEASURED = true, false, false, succeeded, 0, 0
	b.REASON.Set("")
	clear(b.CalOpening.Items())
	clear(b.CalFlow.Items())
	clear(b.SettleTimes.Items())
	if b.ABORT {
		b.finish(aborted)
	} else if b.POINTS < 2 || int(b.POINTS) > b.room() {
		b.finish(noRoom)
	}
}

func (b *valveLin) measure(c *blocks.Context) {
	m := &b.run.meter
	flow, complete := m.sample(b.QPV, c.Cycle, b.SETTLE.Duration())
	steady := m.repeated && math.Abs(flow-m.previous) <= float64(b.TOLERANCE)/100*float64(b.QMax)
	switch {
	case !complete:
	case b.SETTLE > 0 || steady:
		b.record(flow)
	case m.repeated && m.elapsed >= b.TIMEOUT.Duration():
		b.finish(timedOut)
	default:
		*m = meter{elapsed: m.elapsed, began: m.elapsed, previous: flow, repeated: true}
	}
}

func (b *valveLin) record(flow float64) {
	r := &b.run
	b.CalOpening.Items()[r.point] = float32(r.opening())
	b.CalFlow.Items()[r.point] = float32(flow)
	b.SettleTimes.Items()[r.point] = iec.TimeOf(r.meter.began)
	r.point, r.meter = r.point+1, meter{}
	b.MEASURED, b.PROGRESS = r.point, 100*float32(r.point)/float32(r.points)
	if r.point < r.points {
		return
	}
	result := judge(b.CalFlow.Items()[:r.points], b.QMax)
	if result == succeeded {
		b.adopt()
	}
	b.finish(result)
}

func judge(flows []float32, full float32) failure {
	highest := slices.Max(flows)
	if highest-slices.Min(flows) <= leastFlow*full {
		return noFlow
	}
	peak := flows[0]
	for _, flow := range flows {
		if peak = max(peak, flow); peak-flow > mostDip*highest {
			return falling
		}
	}
	if highest <= 0 {
		return noFlow
	}
	return succeeded
}

// adopt makes the measured points the table, with their dips levelled.
func (b *valveLin) adopt() {
	opening, flow := b.OPENING.Items(), b.FLOW.Items()
	clear(opening)
	clear(flow)
	first := max(int(b.run.points)-len(flow), 0)
	var peak float32
	for i := first; i < int(b.run.points); i++ {
		peak = max(peak, b.CalFlow.Items()[i])
		opening[i-first], flow[i-first] = b.CalOpening.Items()[i], peak
	}
}

func (b *valveLin) finish(result failure) {
	b.run.active = false
	b.BUSY, b.DONE, b.ERROR, b.ErrorID = false, result == succeeded, result != succeeded, result
	b.REASON.Set(reasons[result])
}
