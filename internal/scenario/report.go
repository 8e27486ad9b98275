package scenario

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"opcuasim/iec"
)

//go:embed report.html
var reportPage string

// The frame of a trend, in the units of its SVG.
const (
	chartLeft, chartWidth = 70.0, 900.0
	chartTop              = 8.0
	analogueHeight        = 120.0
	digitalHeight         = 26.0
)

type chart struct {
	Title, Curve   string
	Bottom, Height float64
	Times, Values  []mark
	Steps          []mark
}

// mark is a label at a coordinate.
type mark struct {
	At     float64
	Label  string
	Failed bool
}

// WriteReport writes results as one HTML page that needs nothing else.
func WriteReport(w io.Writer, results []*Result) error {
	page, err := template.New("report").Funcs(template.FuncMap{"charts": charts}).Parse(reportPage)
	if err != nil {
		return err
	}
	passed := 0
	for _, r := range results {
		if r.Passed() {
			passed++
		}
	}
	return page.Execute(w, struct {
		Results []*Result
		Passed  int
	}{results, passed})
}

func charts(r *Result) (all []chart) {
	for _, t := range r.Trends {
		if r.Elapsed > 0 {
			all = append(all, chartOf(r, t))
		}
	}
	return all
}

func chartOf(r *Result, t *Trend) chart {
	points := t.Series.Points()
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range points {
		low, high = min(low, p.Value), max(high, p.Value)
	}
	margin := max(high/20-low/20, 1e-3*math.Abs(high), 1e-9)
	if low == high {
		margin = max(margin, 1)
	}
	low, high = max(low-margin, -math.MaxFloat64/2), min(high+margin, math.MaxFloat64/2)
	height, digital := analogueHeight, t.Signal.Type().Kind == iec.KindBool
	if digital {
		low, high, height = -0.1, 1.1, digitalHeight
	}
	x := func(at float64) float64 { return round(chartLeft + chartWidth*at/r.Elapsed.Seconds()) }
	y := func(value float64) float64 { return round(chartTop + height*((high-value)/(high-low))) }

	c := chart{Title: t.Signal.String(), Bottom: chartTop + height, Height: chartTop + height + 20, Times: ticks(0, r.Elapsed.Seconds(), x, " s")}
	if unit := t.Signal.Options().Unit; unit != "" {
		c.Title += " [" + unit + "]"
	}
	if c.Values = ticks(low, high, y, ""); digital {
		c.Values = []mark{{At: y(0), Label: "FALSE"}, {At: y(1), Label: "TRUE"}}
	}
	for _, step := range r.Steps {
		if step.Ran {
			c.Steps = append(c.Steps, mark{x(step.To.Seconds()), fmt.Sprintf("end of step %d: %s", step.Number, step.Name), step.Failure != nil})
		}
	}
	// A value stands until the next cycle, so the curve is drawn in steps.
	var curve strings.Builder
	for i, p := range points {
		switch {
		case i == 0:
			fmt.Fprintf(&curve, "M%g %g", x(p.Time), y(p.Value))
		case y(p.Value) != y(points[i-1].Value) || i == len(points)-1:
			fmt.Fprintf(&curve, "H%gV%g", x(p.Time), y(p.Value))
		}
	}
	c.Curve = curve.String()
	return c
}

func round(x float64) float64 { return math.Round(10*x) / 10 }

func ticks(low, high float64, place func(float64) float64, unit string) (marks []mark) {
	if !(low < high) {
		return nil
	}
	for _, tick := range (plot.DefaultTicks{}).Ticks(low, high) {
		if !tick.IsMinor() {
			marks = append(marks, mark{At: place(tick.Value), Label: strconv.FormatFloat(tick.Value, 'g', 7, 64) + unit})
		}
	}
	return marks
}
