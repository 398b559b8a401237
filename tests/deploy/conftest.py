import uuid

import build
import emulator
import pytest
from stack import Stack


@pytest.fixture(scope="session")
def aws(tmp_path_factory):
    with emulator.start(tmp_path_factory.mktemp("aws")) as started:
        yield started


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    return build.stage(tmp_path_factory.mktemp("build"))


@pytest.fixture
def stack(aws, template):
    """One that is not deployed yet."""
    return Stack(aws, template, f"idlink-{uuid.uuid4().hex[:8]}")
