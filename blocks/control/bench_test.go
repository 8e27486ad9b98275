package control_test

import (
	"testing"
	"time"

	"opcuasim/internal/testkit/blocktest"
)

// The plain loops have the law and the output limit, but no modes and no checks of the parameters.
func BenchmarkStep(b *testing.B) {
	type controller struct{ pv, sp, kp, ti, td, kd, low, high, e, lastPV, d, out float64 }
	loops := make([]controller, blocktest.Instances)
	for i := range loops {
		loops[i] = controller{pv: 49, sp: 50, kp: 2, ti: 20, td: 1, kd: 10, high: 100, lastPV: 49}
	}
	const dt = 0.001
	b.Run("PI_B", func(b *testing.B) {
		newRig(b, time.Millisecond, "PI_B PV=49 SP=50 PARA.ti=T#20s").Compare(b, func() {
			for i := range loops {
				l := &loops[i]
				e := l.sp - l.pv
				l.out, l.e = min(max(l.out+l.kp*(e-l.e+e*dt/l.ti), l.low), l.high), e
			}
		})
	})
	b.Run("PIDFF", func(b *testing.B) {
		newRig(b, time.Millisecond, "PIDFF PV=49 SP=50 PARA.ti=T#20s PARA.td=T#1s").Compare(b, func() {
			for i := range loops {
				l := &loops[i]
				e, d := l.sp-l.pv, l.td*(l.d+l.kp*l.kd*(l.pv-l.lastPV))/(l.kd*dt+l.td)
				l.out = min(max(l.out+l.kp*(e-l.e+e*dt/l.ti)-d+l.d, l.low), l.high)
				l.e, l.d, l.lastPV = e, d, l.pv
			}
		})
	})
}
