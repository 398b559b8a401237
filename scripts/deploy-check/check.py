"""The template's DeployCheck resource: fails a deploy that could not serve or publish."""

import base64
import json
import re
import urllib.request
from typing import Any

import boto3
from botocore.config import Config

# Short enough that CloudFormation gets a reason before this function times out.
PATIENCE = Config(connect_timeout=5, read_timeout=20, retries={"total_max_attempts": 2})

PREFLIGHT = {
    "httpMethod": "OPTIONS",
    "path": "/api/v2/users",
    "requestContext": {"httpMethod": "OPTIONS"},
}


def start_up_problem(function: str, architecture: str) -> str | None:
    """One function stands for all: they come from one build and share their settings."""
    answer = boto3.client("lambda", config=PATIENCE).invoke(
        FunctionName=function, Payload=json.dumps(PREFLIGHT), LogType="Tail"
    )
    if "FunctionError" not in answer:
        return None
    log = base64.b64decode(answer.get("LogResult", "")).decode(errors="replace")
    if bad_setting := re.search(r"^idlink: (.+)", log, re.MULTILINE):
        return f"The functions do not start. {bad_setting[1]}"
    return (
        f"The functions do not start. If they were not built for {architecture}, give sam build "
        f"and sam deploy the same Architecture. Lambda said: {answer['Payload'].read().decode()}"
    )


def bus_problem(name: str) -> str | None:
    events = boto3.client("events", config=PATIENCE)
    try:
        events.describe_event_bus(Name=name)
    except events.exceptions.ResourceNotFoundException:
        return f"EventBusName: there is no bus named {name} in this account and Region."
    return None


def find_problem(stack: dict[str, str]) -> str | None:
    try:
        return start_up_problem(
            stack["Function"], stack["Architecture"]
        ) or bus_problem(stack["EventBusName"])
    except Exception as error:  # noqa: BLE001 - CloudFormation waits until it is answered
        return f"The check could not run: {error}"


def handler(event: dict[str, Any], _context: object) -> None:
    deleting = event["RequestType"] == "Delete"
    problem = None if deleting else find_problem(event["ResourceProperties"])
    answer = {
        "Status": "FAILED" if problem else "SUCCESS",
        # The whole answer is limited to 4 KB.
        "Reason": (problem or "")[:500],
        "PhysicalResourceId": event.get("PhysicalResourceId", "deploy-check"),
        **{name: event[name] for name in ("StackId", "RequestId", "LogicalResourceId")},
    }
    # The URL is signed for an empty content type.
    request = urllib.request.Request(
        event["ResponseURL"],
        json.dumps(answer).encode(),
        {"Content-Type": ""},
        method="PUT",
    )
    urllib.request.urlopen(request, timeout=10).close()
