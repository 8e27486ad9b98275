package tomlfile

import (
	"strings"
	"testing"
	"unicode"

	gotoml "github.com/pelletier/go-toml/v2"
)

func TestEncodedValues(t *testing.T) {
	for _, c := range [][2]string{
		{Encode(`C:\new "x"` + "\n"), `"C:\\new \"x\"\n"`},
		{Encode("Füllstand\u202e\u009b\a"), `"Füllstand\U0000202E\U0000009B\u0007"`},
		{Encode([]string{"EK1100", ""}), `["EK1100", ""]`},
		{Encode([]string(nil)), `[]`},
		{EncodeRange(-0.5, 2_000_000), `[-0.5, 2000000]`},
		{EncodeRange(0, 1e300), `[0, 1e+300]`},
		{Encode(float32(0.1)), `0.1`},
		{Encode(4.0), `4.0`},
		{Encode(true), `true`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestEveryCharacterComesBackFromAnotherParser(t *testing.T) {
	var all strings.Builder
	for r := range unicode.MaxRune + 1 {
		all.WriteRune(r) // a surrogate becomes U+FFFD
	}
	encoded := Encode(all.String())
	var got struct{ Text string }
	if err := gotoml.Unmarshal([]byte("text = "+encoded), &got); err != nil || got.Text != all.String() {
		t.Errorf("the text has changed; %v", err)
	}
	if strings.ContainsFunc(encoded, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		t.Error("an invisible character is not spelt out")
	}
}
