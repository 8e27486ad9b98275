package plaintext

import "testing"

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"Füllstand 5 °C": "Füllstand 5 °C", "a\r\nb": `a\r\nb`, "\x1b[2J": `\x1b[2J`,
		"\u009b2J": `\u009b2J`, "\u202egnp": `\u202egnp`, "a\u2028b": `a\u2028b`, "\x9b": `\ufffd`,
	} {
		if got := Line(text); got != want {
			t.Errorf("Line(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "a=b": "a=b", "=1+1": "'=1+1", "+1": "'+1", "-A1": "'-A1", "@SUM(1)": "'@SUM(1)", " =1": "' =1", "\tx": "'\tx",
	} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}
