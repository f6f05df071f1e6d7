import json
import subprocess
from pathlib import Path

import pytest

from gateway import Gateway

MAIN = Path(__file__).parents[2] / "rig" / "main.js"


def start():
    with subprocess.Popen(["node", MAIN], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout
        line = process.stdout.readline()
        assert line, "the rig did not start; see its stderr"
        yield json.loads(line)


@pytest.fixture(scope="session")
def rig():
    yield from start()


@pytest.fixture
def own_rig():
    yield from start()


@pytest.fixture
def gateway(rig):
    gateway = Gateway(rig)
    gateway.model_says("Noted.")
    return gateway
