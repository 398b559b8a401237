package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"
)

const (
	clients           = 4
	requestsPerClient = 60
	// The clients' requests, and then two reads of each identity.
	operationsPerGroup = clients*requestsPerClient + 2*groupSize
)

// contend sets several clients on one new group, and checks what they were told. The seed and the
// group's number fix every request and every trouble; only the timing is left to chance.
func (s *stack) contend(number int, tally *tally) error {
	g := group{fmt.Sprint("group", number), s.issuer, time.Now().Add(time.Hour)}
	start := time.Now()
	var histories [clients]history
	var errs [clients]error
	play := func(client int, r request, t trouble) {
		if errs[client] != nil {
			return
		}
		began := time.Since(start)
		a, met, err := s.send(g, r, t)
		if err != nil {
			errs[client] = fmt.Errorf("%s: %v: %w", g.name, r, err)
			a = answer{status: killed}
		}
		histories[client] = append(histories[client], record{client, r, a, began, time.Since(start), met.trouble})
		tally.count(r, a, met)
	}

	var running sync.WaitGroup
	for client := range clients {
		running.Go(func() {
			random := rand.New(rand.NewPCG(s.seed, uint64(number*clients+client)))
			for range requestsPerClient {
				play(client, randomRequest(random), pick(random, troubles))
			}
		})
	}
	running.Wait()
	// The last writes must be seen too.
	for i := id(1); i <= groupSize; i++ {
		play(0, request{kind: get, user: i}, trouble{})
		play(0, request{kind: resolve, user: i}, trouble{})
	}

	h := slices.Concat(histories[:]...)
	slices.SortFunc(h, func(a, b record) int { return cmp.Compare(a.began, b.began) })
	result, info := h.check()
	err := errors.Join(errs[:]...)
	switch result {
	case porcupine.Illegal:
		err = errors.Join(err, fmt.Errorf("%s: the answers are not linearizable", g.name))
	case porcupine.Unknown:
		err = errors.Join(err, fmt.Errorf("%s: the checker ran out of time", g.name))
	}
	if err != nil {
		return errors.Join(err, h.save(s.directory, g.name, info))
	}
	return nil
}

// send makes one request. If the outcome is unknown, it is at least settled when send returns.
func (s *stack) send(g group, r request, t trouble) (answer, met, error) {
	function, event := g.event(r)
	instance, err := s.take(function)
	if err != nil {
		return answer{}, met{}, err
	}
	instance.proxy.expect(t)
	a := answer{status: killed}
	response, err := instance.invoke(event)
	if err == nil {
		a, err = g.parse(response)
	} else if errors.Is(err, errKilled) {
		err = nil
	}

	if err != nil || a.isUnknown() {
		s.discard(instance)
	} else {
		defer s.release(function, instance)
	}
	return a, instance.proxy.expect(trouble{}), err
}
