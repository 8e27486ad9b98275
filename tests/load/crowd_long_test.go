//go:build long

package load

import "testing"

func TestAHundredSessionsWithAThousandItemsForAMinute(t *testing.T) {
	crowd(t, 100, 1000, 600)
}
