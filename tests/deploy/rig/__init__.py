"""What the tests use in place of a cluster and a container engine."""

import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

TESTS = Path(__file__).resolve().parents[1]
REPOSITORY = TESTS.parents[1]
DEPLOY = REPOSITORY / "deploy"
CHART = DEPLOY / "helm/weir"

Json = dict[str, Any]


def run(*command: str | Path, **options: Any) -> str:
    """Returns the standard output of a command that must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return str(done.stdout)


def until(condition: Callable[[], object], what: str, seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
