package program

import (
	"os"
	"path/filepath"
	"testing"

	"opcuasim/internal/testkit/testenv"
)

// Folder returns a temporary folder with files of the given names and contents.
func Folder(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Contents returns the text of a file, such as "testdata/plant.toml".
func Contents(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// CheckoutFile returns the text of a file that is named from the top of the
// checkout, such as "examples/virtual-rack/config.toml".
func CheckoutFile(t testing.TB, name string) string {
	t.Helper()
	return Contents(t, filepath.Join(testenv.Root(t), filepath.FromSlash(name)))
}
