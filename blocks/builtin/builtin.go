// Package builtin gathers the libraries that come with opcuasim.
package builtin

import (
	"opcuasim/blocks"
	"opcuasim/blocks/standard"
)

// Catalogue returns every built-in block type.
func Catalogue() *blocks.Catalogue {
	return blocks.NewCatalogue(
		standard.Library,
	)
}
