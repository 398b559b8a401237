package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"sync/atomic"
	"time"
)

// Far beyond the five seconds that a function promises, since the machine may be busy.
const invocationLimit = time.Minute

var errKilled = errors.New("the function was killed")

// An instance is one function process, behind a Lambda runtime API and a proxy of its own.
type instance struct {
	process   *exec.Cmd
	proxy     *proxy
	servers   [2]*httptest.Server
	events    chan []byte
	responses chan []byte
	exited    chan struct{}
	wasKilled atomic.Bool
}

func startInstance(command *exec.Cmd, proxy *proxy) (*instance, error) {
	i := &instance{
		process: command, proxy: proxy,
		events: make(chan []byte, 1), responses: make(chan []byte, 1), exited: make(chan struct{}),
	}
	proxy.kill = i.kill
	routes := http.NewServeMux()
	routes.HandleFunc("GET /2018-06-01/runtime/invocation/next", i.next)
	routes.HandleFunc("POST /2018-06-01/runtime/invocation/{id}/{outcome}", i.finish)
	runtime, dynamoDB := httptest.NewServer(routes), httptest.NewServer(proxy)
	i.servers = [2]*httptest.Server{runtime, dynamoDB}

	command.Stderr = os.Stderr
	command.Env = append(command.Env,
		"AWS_ENDPOINT_URL_DYNAMODB="+dynamoDB.URL,
		"AWS_LAMBDA_RUNTIME_API="+runtime.Listener.Addr().String(),
		"AWS_LAMBDA_FUNCTION_NAME=soak",
		"AWS_LAMBDA_FUNCTION_MEMORY_SIZE=256",
		"AWS_LAMBDA_FUNCTION_VERSION=$LATEST",
	)
	if err := command.Start(); err != nil {
		runtime.Close()
		dynamoDB.Close()
		return nil, err
	}
	go func() {
		command.Wait()
		close(i.exited)
	}()
	return i, nil
}

func (i *instance) next(w http.ResponseWriter, r *http.Request) {
	select {
	case event := <-i.events:
		w.Header().Set("Lambda-Runtime-Aws-Request-Id", "soak")
		w.Header().Set("Lambda-Runtime-Deadline-Ms", "9999999999999")
		w.Write(event)
	case <-r.Context().Done():
	}
}

func (i *instance) finish(w http.ResponseWriter, r *http.Request) {
	if response, err := io.ReadAll(r.Body); err == nil {
		i.responses <- response
	}
	w.WriteHeader(http.StatusAccepted)
}

// invoke returns the function's response, or the error that it reported.
func (i *instance) invoke(event []byte) ([]byte, error) {
	i.events <- event
	select {
	case response := <-i.responses:
		return response, nil
	case <-time.After(invocationLimit):
		return nil, fmt.Errorf("no response within %v", invocationLimit)
	case <-i.exited:
		if i.wasKilled.Load() {
			return nil, errKilled
		}
		return nil, fmt.Errorf("the function ended by itself: %v", i.process.ProcessState)
	}
}

func (i *instance) kill() {
	i.wasKilled.Store(true)
	i.process.Process.Kill()
	<-i.exited
}

// stop returns, with the CPU time used, once no call of the process can still reach DynamoDB.
func (i *instance) stop() time.Duration {
	i.kill()
	for _, server := range i.servers {
		server.Close()
	}
	return cpuTime(i.process)
}

func cpuTime(ended *exec.Cmd) time.Duration {
	return ended.ProcessState.UserTime() + ended.ProcessState.SystemTime()
}
