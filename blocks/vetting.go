package blocks

// Vetting collects the constants with which a block cannot compute.
type Vetting struct {
	// Constant reports whether a pin such as "PARA.kp" starts at a value that the plant file gives.
	Constant func(pin string) bool
	Faults   []error // each is a *PinError
}

// Positive refuses a pin that is not above 0.
func (v *Vetting) Positive(pin string, x float32) {
	if x <= 0 && v.Constant(pin) {
		v.Faults = append(v.Faults, PinErrorf(pin, "the block cannot compute with %v; give it a value above 0", x))
	}
}

// Ordered refuses a pin that is above another.
func (v *Vetting) Ordered(lowPin string, low float32, highPin string, high float32) {
	if low > high && v.Constant(lowPin) && v.Constant(highPin) {
		v.Faults = append(v.Faults, PinErrorf(lowPin, "%v is above %s, which is %v; lower the one or raise the other", low, highPin, high))
	}
}

// Distinct refuses two ends of a range that are equal.
func (v *Vetting) Distinct(pin string, x float32, otherPin string, other float32) {
	if x == other && v.Constant(pin) && v.Constant(otherPin) {
		v.Faults = append(v.Faults, PinErrorf(pin, "%s is %v too, so the range is empty; change one of the two", otherPin, x))
	}
}
