package main

import (
	"fmt"
	"math/rand/v2"
)

// An id is one of a group's identities, 1 to groupSize. They print as A, B, C and so on.
type id uint8

const (
	groupSize = 5
	nobody    = id(0)
	// ID tokens for each identity: few enough that some are replayed.
	proofs = 12
)

func (i id) String() string { return string(rune('A' + i - 1)) }

type kind string

const (
	create     kind = "create"
	get        kind = "get"
	resolve    kind = "resolve"
	signIn     kind = "sign-in"
	patch      kind = "patch"
	block      kind = "block"
	unblock    kind = "unblock"
	revoke     kind = "revoke"
	deleteUser kind = "delete"
	linkByID   kind = "link by id"
	linkWith   kind = "link by token"
	unlink     kind = "unlink"
	cascade    kind = "cascade"
	retire     kind = "retire"
)

// A request is one operation on a group.
type request struct {
	kind kind
	// The {id} of the path, and the identity that is linked or unlinked.
	user, other id
	// Whose token is the bearer. A server's is nobody's.
	caller id
	// The bearer's login precedes every revocation. Otherwise it follows them all.
	oldBearer bool
	// Which of other's ID tokens. Token 0 is of a login before every revocation.
	proof uint8
	// What a patch writes to the metadata, or a server's sign-in to the profile.
	value  uint8
	dryRun bool
}

var mix = []weighted[kind]{
	{8, create}, {6, get}, {6, resolve}, {8, signIn}, {4, patch}, {2, block}, {5, unblock},
	{2, revoke}, {3, deleteUser}, {10, linkByID}, {18, linkWith}, {10, unlink}, {12, cascade},
	{6, retire},
}

func randomRequest(random *rand.Rand) request {
	anyone := func() id { return id(1 + random.IntN(groupSize)) }
	oneIn := func(n int) bool { return random.IntN(n) == 0 }

	r := request{kind: pick(random, mix), user: anyone()}
	r.caller = pick(random, []weighted[id]{{3, nobody}, {6, r.user}, {1, anyone()}})
	switch r.kind {
	case create, block, unblock, linkByID:
		r.caller = nobody
	case signIn:
		r.caller = pick(random, []weighted[id]{{1, nobody}, {1, r.user}})
	}
	r.oldBearer = r.caller != nobody && oneIn(8)

	switch r.kind {
	case linkByID, unlink, cascade:
		r.other, r.dryRun = anyone(), oneIn(12)
	case linkWith:
		r.other, r.dryRun, r.proof = anyone(), oneIn(12), uint8(random.IntN(proofs))
	case retire:
		r.other, r.dryRun = r.user, oneIn(12)
	}
	if r.kind == patch || r.kind == signIn && r.caller == nobody {
		r.value = uint8(1 + random.IntN(255))
	}
	return r
}

// name is what the request is counted as.
func (r request) name() string {
	switch {
	case r.dryRun:
		return "dry run"
	case (r.kind == linkByID || r.kind == linkWith) && r.other == r.user:
		return "reinstate"
	}
	return string(r.kind)
}

func (r request) String() string {
	text := fmt.Sprintf("%s %v", r.kind, r.user)
	if r.other != nobody {
		text += fmt.Sprintf(" %v", r.other)
	}
	if r.kind == linkWith {
		text += fmt.Sprintf("#%d", r.proof)
	}
	if r.value != 0 {
		text += fmt.Sprintf(" =%d", r.value)
	}
	if r.caller != nobody {
		text += fmt.Sprintf(" as %v", r.caller)
	}
	return text + when(r.oldBearer, " (old login)") + when(r.dryRun, " (dry run)")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

type weighted[T any] struct {
	weight int
	value  T
}

func pick[T any](random *rand.Rand, choices []weighted[T]) T {
	total := 0
	for _, choice := range choices {
		total += choice.weight
	}
	at := 0
	for left := random.IntN(total); left >= choices[at].weight; at++ {
		left -= choices[at].weight
	}
	return choices[at].value
}
