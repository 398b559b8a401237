package main

import (
	"bufio"
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

//go:embed Loopback.java
var launcher []byte

// A database is a running DynamoDB Local.
type database struct {
	url     string
	client  *http.Client
	process *exec.Cmd
}

// startDatabase keeps whatever files Java makes in directory.
func startDatabase(jar, directory string) (*database, error) {
	if err := os.WriteFile(filepath.Join(directory, "Loopback.java"), launcher, 0o644); err != nil {
		return nil, err
	}
	libraries := filepath.Join(filepath.Dir(jar), "DynamoDBLocal_lib")
	java := exec.Command("java", "-XX:+UseSerialGC", "-Dsqlite4java.library.path="+libraries,
		"-cp", jar+string(os.PathListSeparator)+filepath.Join(libraries, "*"),
		"Loopback.java", "-inMemory", "-sharedDb", "-disableTelemetry")
	java.Dir, java.Stderr = directory, os.Stderr
	java.Env = append(os.Environ(), "AWS_EC2_METADATA_DISABLED=true", "DDB_LOCAL_TELEMETRY=0")
	// The pipe closes when this process ends, however it ends, and takes Java with it.
	_, inputErr := java.StdinPipe()
	output, outputErr := java.StdoutPipe()
	if err := errors.Join(inputErr, outputErr); err != nil {
		return nil, err
	}
	if err := java.Start(); err != nil {
		return nil, err
	}

	defer time.AfterFunc(3*time.Minute, func() { java.Process.Kill() }).Stop()
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if url := lines.Text(); strings.HasPrefix(url, "http://127.0.0.1:") {
			go io.Copy(io.Discard, output)
			transport := &http.Transport{MaxIdleConnsPerHost: 256, DisableCompression: true}
			return &database{url, &http.Client{Transport: transport, Timeout: time.Minute}, java}, nil
		}
	}
	return nil, fmt.Errorf("DynamoDB Local did not start: %v", java.Wait())
}

func (d *database) call(operation string, body []byte) (status int, reply []byte, err error) {
	request, err := http.NewRequest("POST", d.url, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header = http.Header{
		"X-Amz-Target": {"DynamoDB_20120810." + operation},
		"Content-Type": {"application/x-amz-json-1.0"},
		// DynamoDB Local wants the shape of a signature, and does not verify it.
		"Authorization": {"AWS4-HMAC-SHA256 Credential=dummy/20260101/us-east-1/dynamodb/aws4_request, " +
			"SignedHeaders=host, Signature=0"},
	}
	response, err := d.client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(response.Body)
	return response.StatusCode, reply, err
}

// ask is a call that must succeed.
func (d *database) ask(operation string, request object) ([]byte, error) {
	status, reply, err := d.call(operation, encode(request))
	if err == nil && status != http.StatusOK {
		err = fmt.Errorf("%s: %s", operation, reply)
	}
	return reply, err
}

// lighten turns off a table's stream and expiry. No request depends on them, and DynamoDB Local
// spends more on them the larger the table is.
func (d *database) lighten(table string) error {
	_, streamErr := d.ask("UpdateTable", object{
		"TableName": table, "StreamSpecification": object{"StreamEnabled": false},
	})
	_, expiryErr := d.ask("UpdateTimeToLive", object{
		"TableName": table, "TimeToLiveSpecification": object{"Enabled": false, "AttributeName": "expires"},
	})
	return errors.Join(streamErr, expiryErr)
}

func (d *database) deleteTable(table string) error {
	_, err := d.ask("DeleteTable", object{"TableName": table})
	return err
}

// scan returns a table's items, one to a line.
func (d *database) scan(table string) (lines []byte, err error) {
	for request := (object{"TableName": table}); ; {
		var page struct {
			Items            []json.RawMessage
			LastEvaluatedKey object
		}
		reply, err := d.ask("Scan", request)
		if err == nil {
			err = json.Unmarshal(reply, &page)
		}
		for _, item := range page.Items {
			lines = append(append(lines, item...), '\n')
		}
		if err != nil || page.LastEvaluatedKey == nil {
			return lines, err
		}
		request["ExclusiveStartKey"] = page.LastEvaluatedKey
	}
}

// stop returns the CPU time used.
func (d *database) stop() time.Duration {
	d.process.Process.Kill()
	d.process.Wait()
	return cpuTime(d.process)
}
