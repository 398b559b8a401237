package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/anishathalye/porcupine"
)

// explain writes the longest order that the model accepts, with the states along it, and then
// the requests that it does not take in.
func (h history) explain(info porcupine.LinearizationInfo) string {
	var longest []int
	for _, order := range slices.Concat(info.PartialLinearizations()...) {
		if len(order) > len(longest) {
			longest = order
		}
	}

	var text strings.Builder
	text.WriteString("The longest order that the model accepts:\n")
	states := []state{{}}
	for _, at := range longest {
		var next []state
		for _, s := range states {
			for _, outcome := range s.outcomes(h[at].request, h[at].answer) {
				if !slices.Contains(next, outcome) {
					next = append(next, outcome)
				}
			}
		}
		fmt.Fprintln(&text, h[at])
		if !slices.Equal(states, next) {
			fmt.Fprintln(&text, "\t\t\t\t\tnow", next)
		}
		states = next
	}

	text.WriteString("\nThe rest, of which none can come next:\n")
	for at, it := range h {
		if !slices.Contains(longest, at) {
			_, expected := states[0].after(it.request)
			fmt.Fprintf(&text, "%v\n\t\t\t\t\tat that point the model says %v\n", it, expected)
		}
	}
	return text.String()
}

// save leaves a rejected history in a directory, as text and as a timeline.
func (h history) save(directory, name string, info porcupine.LinearizationInfo) error {
	stem := filepath.Join(directory, name)
	return errors.Join(
		os.WriteFile(stem+".txt", []byte(h.explain(info)), 0o644),
		porcupine.VisualizePath(specification, info, stem+".html"),
	)
}
