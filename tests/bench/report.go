package main

import (
	"fmt"
	"log"
	"math"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// kind is what a figure measures, in the order of the table.
type kind int

const (
	readValue kind = iota
	writeValue
	notification
	readRequest
	idleLoad
	largeShare
	largeStartUp
	largeMemory
)

var labels = [...]string{
	readValue:    "Read, ns per value",
	writeValue:   "Write, ns per value",
	notification: "Subscription, ns per notification, updating included",
	readRequest:  "One-value Read, µs per request",
	idleLoad:     "Updating alone, % of a core",
	largeShare:   "items at 100 ms, % delivered",
	largeStartUp: "objects, start-up in s",
	largeMemory:  "objects, peak memory in MiB",
}

type row struct {
	kind      kind
	encrypted bool
}

func (r row) String() string {
	if r.encrypted {
		return labels[r.kind] + ", SignAndEncrypt"
	}
	return labels[r.kind]
}

// column holds the figures of one server.
type column struct {
	name   string
	values map[row]float64
}

func (c column) set(r row, value float64) {
	c.values[r] = value
	log.Printf("%s: %v: %s", c.name, r, number(value))
}

// setCost also logs the generator's own cost, which shows whether it held the server back.
func (c column) setCost(r row, cost cost, unit time.Duration) {
	each := func(total time.Duration) float64 { return float64(total) / float64(unit) / float64(cost.count) }
	c.values[r] = each(cost.server)
	log.Printf("%s: %v: %s (generator %s, %d in %.1f s)", c.name, r, number(each(cost.server)), number(each(cost.generator)), cost.count, cost.wall.Seconds())
}

var english = message.NewPrinter(language.English)

// number rounds to three digits.
func number(x float64) string {
	if x <= 0 {
		return "0"
	}
	decimals := 2 - int(math.Floor(math.Log10(x)))
	scale := math.Pow10(decimals)
	return english.Sprintf(fmt.Sprintf("%%.%df", max(decimals, 0)), math.Round(x*scale)/scale)
}

// table gives each later server's figure also as a multiple of the first's.
func table(s settings, columns ...column) string {
	var b strings.Builder
	b.WriteString("| |")
	for _, c := range columns {
		fmt.Fprintf(&b, " %s |", c.name)
	}
	fmt.Fprintf(&b, "\n|---|%s\n", strings.Repeat("---:|", len(columns)))
	for _, encrypted := range []bool{false, true} {
		for k := range kind(len(labels)) {
			r := row{k, encrypted}
			first, ok := columns[0].values[r]
			if !ok {
				continue
			}
			label := r.String()
			if k >= largeShare {
				label = english.Sprintf("%d %s", s.largeObjects, label)
			}
			fmt.Fprintf(&b, "| %s | %s |", label, number(first))
			for _, c := range columns[1:] {
				switch value, ok := c.values[r]; {
				case !ok:
					b.WriteString(" not run |")
				case k == largeShare || first <= 0:
					fmt.Fprintf(&b, " %s |", number(value))
				default:
					fmt.Fprintf(&b, " %s (%.1f×) |", number(value), value/first)
				}
			}
			b.WriteString("\n")
		}
	}
	return b.String()
}
