package main

// The rules of docs/api.md, for one request at a time.

import (
	"slices"
	"strings"
)

var (
	invalidBody   = answer{status: 400, code: "invalid_body"}
	notSupported  = answer{status: 400, code: "operation_not_supported"}
	mainIdentity  = answer{status: 400, code: "delete_main_user_identity"}
	revokedToken  = answer{status: 401, code: "revoked_token"}
	blockedUser   = answer{status: 403, code: "blocked_user"}
	retiredID     = answer{status: 403, code: "retired_identity"}
	unowned       = answer{status: 403, code: "unowned_resource"}
	needsServer   = answer{status: 403, code: "insufficient_scope"}
	noSuchUser    = answer{status: 404, code: "inexistent_user"}
	userExists    = answer{status: 409, code: "auth0_idp_error"}
	alreadyLinked = answer{status: 409, code: "identity_conflict"}
	noContent     = answer{status: 204}
)

// after gives the state that a request leaves, and its answer.
func (s state) after(r request) (state, answer) {
	next := s
	a := next.serve(r)
	switch {
	case !a.isSuccess():
		return s, a
	case next.hasLifelessUser():
		return s, notSupported
	case r.dryRun:
		a.status = 200
		return s, a
	}
	return next, a
}

// serve decides whether the caller may act, and on which user.
func (s *state) serve(r request) answer {
	isOwn := r.caller != nobody
	switch {
	case isOwn && s[r.caller].retired:
		return retiredID
	case isOwn && r.oldBearer && s[r.caller].revoked:
		return revokedToken
	case isOwn && r.user != r.caller && r.user != s.userOf(r.caller):
		return unowned
	case (r.kind == resolve || r.kind == signIn) && s[r.user].retired:
		return retiredID
	case isOwn && s.isBlocked(r.caller):
		return blockedUser
	case r.kind == resolve:
		return s.resolution(r.user)
	case r.kind == signIn:
		return s.signIn(r)
	case r.kind == create:
		return s.create(r.user)
	case isOwn || s[r.user].owner == r.user:
		return s.act(r, s.userOf(r.user))
	case r.kind == deleteUser:
		return noContent
	}
	return noSuchUser
}

func (s *state) act(r request, user id) answer {
	switch r.kind {
	case linkByID:
		if !s.isStored(r.other) {
			return invalidBody
		}
		return s.link(r, user, 0)
	case linkWith:
		return s.prove(r, user)
	case unlink, cascade, retire:
		return s.unlink(r, user)
	case revoke:
		s[user].owner = user
		for _, i := range s.members(user) {
			s[i].revoked = true
		}
		return noContent
	case deleteUser:
		for _, i := range s.members(user) {
			if s[i].blocked && r.caller != nobody {
				return blockedUser
			}
			s[i] = identity{retired: s[i].retired, revoked: s[i].revoked, spent: s[i].spent}
		}
		return noContent
	case patch:
		s[user].owner, s[user].metadata = user, r.value
	case block, unblock:
		s[user].blocked = r.kind == block
	}
	return s.wholeUser(200, user)
}

func (s *state) create(i id) answer {
	if s.isStored(i) {
		return userExists
	}
	s[i].owner, s[i].retired = i, false
	return s.wholeUser(201, i)
}

func (s *state) signIn(r request) answer {
	if s.isBlocked(r.user) {
		return blockedUser
	}
	a := s.resolution(r.user)
	a.created, s[r.user].owner = !s.isStored(r.user), a.user
	if r.value != 0 {
		s[r.user].profile = r.value
	}
	return a
}

func (s *state) prove(r request, user id) answer {
	other, proof := s[r.other], proofSet(1)<<r.proof
	isHere, isSecondary := other.owner == user, s.userOf(r.other) != r.other
	switch {
	case other.retired && !isHere:
		return retiredID
	case other.revoked && r.proof == 0:
		return invalidBody
	case other.linkedBy == proof && isHere:
		return s.identities(201, user)
	case other.linkedBy == proof && isSecondary:
		return alreadyLinked
	case other.spent&proof != 0:
		return invalidBody
	case isSecondary && !other.retired:
		return alreadyLinked
	case s[user].blocked || other.blocked:
		return invalidBody
	}
	return s.link(r, user, proof)
}

func (s *state) link(r request, user id, proof proofSet) answer {
	other := &s[r.other]
	switch {
	case other.retired && other.owner == user:
		other.retired = false
	case r.other == user:
		return notSupported
	case s.userOf(r.other) != r.other:
		return alreadyLinked
	default:
		var way path
		if r.caller != nobody && r.caller != user {
			way = strings.ReplaceAll(s[r.caller].through+r.caller.String(), r.other.String(), "")
		}
		for _, i := range s.members(r.other) {
			s[i].owner, s[i].through = user, way+r.other.String()+s[i].through
		}
		s[user].owner, other.through = user, way
	}
	other.linkedBy, other.spent = proof, other.spent|proof
	return s.identities(201, user)
}

func (s *state) unlink(r request, user id) answer {
	switch {
	case r.other != user:
		s.separate(user, r.other, r.kind == cascade)
	case r.kind != retire:
		return mainIdentity
	case r.caller != nobody && r.caller != user:
		return needsServer
	default:
		s[user].owner, s[user].retired, s[user].linkedBy = user, true, 0
	}
	return s.identities(200, user)
}

// separate takes other out of user, and with followers, all that came through it. They stay with
// other. If it has already left, each is a user of its own, or stays with a retired one that it
// came through.
func (s *state) separate(user, other id, withFollowers bool) {
	leaving := slices.DeleteFunc(s.members(user), func(i id) bool {
		return i != other && !(withFollowers && strings.Contains(s[i].through, other.String()))
	})
	var keepers path
	for _, i := range leaving {
		if i == other || s[i].retired && !slices.Contains(leaving, other) {
			keepers += i.String()
		}
	}
	for _, i := range leaving {
		it := &s[i]
		if at := strings.IndexAny(it.through, strings.ReplaceAll(keepers, i.String(), "")); at >= 0 {
			it.owner, it.through = id(it.through[at]-'A'+1), it.through[at+1:]
		} else {
			it.owner, it.through, it.linkedBy = i, "", 0
		}
	}
}

func (s *state) resolution(i id) answer {
	return answer{status: 200, user: s.userOf(i), linked: s.userOf(i) != i, blocked: s.isBlocked(i)}
}

func (s *state) identities(status int, user id) answer {
	a := answer{status: status, user: user}
	for _, i := range s.members(user) {
		a.identities[i] = listing{listed: true, retired: s[i].retired, profile: s[i].profile}
	}
	return a
}

func (s *state) wholeUser(status int, user id) answer {
	a := s.identities(status, user)
	a.metadata, a.blocked = s[user].metadata, s[user].blocked
	return a
}
