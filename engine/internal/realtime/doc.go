// Package realtime asks the system to wake the scan's thread on time.
package realtime
