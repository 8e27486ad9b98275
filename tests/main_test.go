package tests

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
