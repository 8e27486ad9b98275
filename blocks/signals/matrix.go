package signals

import "math"

// matrix is used in its first n rows and columns.
type matrix [maxOrder][maxOrder]float64

// plusProduct returns weight·m + factor·a·b.
func (m *matrix) plusProduct(n int, weight, factor float64, a, b *matrix) (result matrix) {
	for i := range n {
		for j := range n {
			var sum float64
			for k := range n {
				sum += a[i][k] * b[k][j]
			}
			result[i][j] = weight*m[i][j] + factor*sum
		}
	}
	return result
}

// exponential returns exp(m·t) − I, and the integral of exp(m·τ) from 0 to t, for
// an m with no entry above 1. Without the I, a slow pole keeps all its digits.
// It sums the series for a short time, and doubles that time until it is t.
func (m *matrix) exponential(n int, t float64) (change, integral matrix) {
	const terms = 14 // of a series in at most 1/4
	_, doublings := math.Frexp(8 * t)
	short := math.Ldexp(t, -doublings)
	var diagonal matrix
	for i := range n {
		diagonal[i][i] = short
	}
	integral = diagonal
	for k := terms; k >= 2; k-- {
		integral = diagonal.plusProduct(n, 1, short/float64(k), m, &integral)
	}
	change = change.plusProduct(n, 0, 1, m, &integral)
	for range doublings {
		integral = integral.plusProduct(n, 2, 1, &change, &integral)
		change = change.plusProduct(n, 2, 1, &change, &change)
	}
	return change, integral
}
