package main

import (
	"fmt"
	"net/http"
)

// An answer is the part of a response that the model predicts.
type answer struct {
	status int
	code   string
	// The primary, and its identities where the response lists them.
	user       id
	identities [groupSize + 1]listing
	metadata   uint8

	linked, created, blocked bool
}

type listing struct {
	listed, retired bool
	profile         uint8
}

// killed is the status of a request whose function never answered.
const killed = 0

// isUnknown says that the request may or may not have taken effect.
func (a answer) isUnknown() bool {
	return a.status == killed || a.status == http.StatusServiceUnavailable
}

func (a answer) isSuccess() bool { return a.status/100 == 2 }

func (a answer) String() string {
	if a.status == killed {
		return "killed"
	}
	text := fmt.Sprint(a.status) + when(a.code != "", " "+a.code)
	text += when(a.user != nobody, " user "+a.user.String())
	for i, it := range a.identities {
		if it.listed {
			text += fmt.Sprintf(" [%v%s%s]", id(i),
				when(it.retired, " retired"), when(it.profile != 0, fmt.Sprint(" profile=", it.profile)))
		}
	}
	text += when(a.metadata != 0, fmt.Sprint(" metadata=", a.metadata))
	return text + when(a.linked, " linked") + when(a.created, " created") + when(a.blocked, " blocked")
}
