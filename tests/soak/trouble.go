package main

// A fault is what happens to one call to DynamoDB.
type fault int

const (
	pass fault = iota
	// The call is held up, so that other requests get in between a read and its commit.
	delay
	conflict
	throttle
	// DynamoDB never gets the call, and answers 500.
	fail
	// DynamoDB acts, and the connection breaks before its reply.
	loseReply
	killBefore
	// The function dies, and then its call arrives.
	killDuring
	killAfter
)

// A trouble is the faults that one request meets, call by call.
type trouble struct {
	name string
	// The faults begin at the request's first write. Otherwise they begin at its first read.
	atWrite bool
	faults  []fault
	// The last fault goes on until the function gives up.
	lasts bool
}

// Most requests only read, so a trouble at the write strikes less often than its weight says.
var troubles = []weighted[trouble]{
	{1400, trouble{}},
	{200, trouble{name: "slow write", atWrite: true, faults: []fault{delay}}},
	{40, trouble{name: "conflict on read", faults: []fault{conflict}}},
	{80, trouble{name: "conflicts on write", atWrite: true, faults: []fault{conflict, pass, conflict}}},
	{2, trouble{name: "lasting conflict", atWrite: true, faults: []fault{conflict}, lasts: true}},
	{30, trouble{name: "throttled read", faults: []fault{throttle}}},
	{60, trouble{name: "throttled write", atWrite: true, faults: []fault{throttle, throttle}}},
	{2, trouble{name: "lasting throttle", atWrite: true, faults: []fault{throttle}, lasts: true}},
	{20, trouble{name: "lost reply to read", faults: []fault{loseReply}}},
	{100, trouble{name: "lost reply to write", atWrite: true, faults: []fault{loseReply, delay}}},
	{6, trouble{name: "every reply lost", atWrite: true, faults: []fault{loseReply}, lasts: true}},
	{2, trouble{name: "lost reply, lasting throttle", atWrite: true, faults: []fault{loseReply, throttle}, lasts: true}},
	{30, trouble{name: "failed write", atWrite: true, faults: []fault{fail}}},
	{4, trouble{name: "outage", atWrite: true, faults: []fault{fail}, lasts: true}},
	{8, trouble{name: "killed before write", atWrite: true, faults: []fault{killBefore}}},
	{8, trouble{name: "killed during write", atWrite: true, faults: []fault{killDuring}}},
	{8, trouble{name: "killed after write", atWrite: true, faults: []fault{killAfter}}},
}

// next uses up the fault for one call.
func (t *trouble) next(isWrite bool) fault {
	if len(t.faults) == 0 || t.atWrite && !isWrite {
		return pass
	}
	first := t.faults[0]
	t.atWrite = false
	if len(t.faults) > 1 || !t.lasts {
		t.faults = t.faults[1:]
	}
	return first
}
