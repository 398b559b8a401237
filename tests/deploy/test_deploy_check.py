"""Deploys that only the template's DeployCheck can refuse."""

import json

import build
from issuer import ISSUER, KEY_SET, access_token

ONE_ISSUER = {"Issuer": ISSUER, "Jwks": json.dumps(KEY_SET)}


def for_another_processor(binary: bytes) -> bytes:
    """Sets the ELF header's machine to none, which no host runs, even by emulation."""
    return binary[:18] + bytes(2) + binary[20:]


def test_binaries_for_another_processor_roll_an_update_back(stack, tmp_path):
    result = stack.deploy(**ONE_ISSUER)
    assert result.returncode == 0, result.stdout

    assert (
        stack.deploy(
            build.stage(tmp_path, for_another_processor), **ONE_ISSUER
        ).returncode
        != 0
    )
    assert "give sam build and sam deploy the same Architecture" in stack.failures()
    assert stack.describe()["StackStatus"] == "UPDATE_ROLLBACK_COMPLETE"
    server = access_token("web@clients", "create:users")
    assert (
        stack.call(server, "POST", "users", {"connection": "db", "user_id": "a"})[0]
        == 201
    )


def test_a_bad_setting_fails_the_deploy(stack):
    assert stack.deploy(**ONE_ISSUER, CorsOrigins="*").returncode != 0
    assert "IDLINK_CORS_ORIGINS" in stack.failures()


def test_a_missing_bus_fails_the_deploy(stack):
    assert stack.deploy(**ONE_ISSUER, EventBusName="mistyped").returncode != 0
    assert "there is no bus named mistyped" in stack.failures()
