// Package nic sends and receives EtherCAT frames on a network interface.
package nic

import "errors"

// ErrUnusable marks the failures of Open that trying again does not mend.
var ErrUnusable = errors.New("cannot be used for EtherCAT")
