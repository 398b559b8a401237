package main

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"sync"
	"text/tabwriter"
)

// A tally counts what a run did, which says how much its passing is worth.
type tally struct {
	mutex                sync.Mutex
	all                  outcomes
	byRequest, byTrouble map[string]outcomes
	lostRaces            int
}

type outcomes struct{ succeeded, refused, throttled, unavailable, killed int }

func newTally() *tally {
	return &tally{byRequest: map[string]outcomes{}, byTrouble: map[string]outcomes{}}
}

func (t *tally) count(r request, a answer, m met) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.all = t.all.with(a)
	t.byRequest[r.name()] = t.byRequest[r.name()].with(a)
	if m.trouble != "" {
		t.byTrouble[m.trouble] = t.byTrouble[m.trouble].with(a)
	}
	t.lostRaces += m.lostRaces
}

// convinces refuses a run that any product would pass, since 429, 503 and a kill fit every state.
func (t *tally) convinces() error {
	if definite := t.all.succeeded + t.all.refused; definite*10 < t.all.total()*9 {
		return fmt.Errorf("only %d of %d operations had a definite answer", definite, t.all.total())
	}
	return nil
}

func (t *tally) print() {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	row := func(name string, o outcomes) {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%d\t%d\t\n",
			name, o.total(), o.succeeded, o.refused, o.throttled, o.unavailable, o.killed)
	}
	section := func(title string, rows map[string]outcomes) {
		fmt.Fprintf(table, "\n%s\tall\t2xx\trefused\t429\t503\tkilled\t\n", title)
		for _, name := range slices.Sorted(maps.Keys(rows)) {
			row(name, rows[name])
		}
	}
	section("request", t.byRequest)
	row("all", t.all)
	section("trouble", t.byTrouble)
	table.Flush()
	fmt.Printf("\n%d commits lost a real race\n", t.lostRaces)
}

func (o outcomes) with(a answer) outcomes {
	switch {
	case a.isSuccess():
		o.succeeded++
	case a.status == http.StatusTooManyRequests:
		o.throttled++
	case a.status == http.StatusServiceUnavailable:
		o.unavailable++
	case a.status == killed:
		o.killed++
	default:
		o.refused++
	}
	return o
}

func (o outcomes) total() int {
	return o.succeeded + o.refused + o.throttled + o.unavailable + o.killed
}
