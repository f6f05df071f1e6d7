"""The Compose file."""

import json
import os
from pathlib import Path

import pytest

from rig import DEPLOY, run
from rig.client import REDACTED, Client, status
from rig.container import Container, docker_spec
from rig.postgres import postgres
from rig.upstream import URL

TOKEN = "weir-deploy-test-root-token-0123456789"


def services(**variables):
    command = [*os.environ["COMPOSE"].split(), "--file", DEPLOY / "compose.yaml"]
    command += ["--env-file", os.devnull, "config", "--format", "json"]
    env = {"PATH": os.environ["PATH"], "HOME": str(Path.home()), **variables}
    return json.loads(run(*command, env=env))["services"]


def test_there_is_no_default_password():
    with pytest.raises(AssertionError, match="POSTGRES_PASSWORD is missing a value"):
        services()
    environment = services(POSTGRES_PASSWORD="x")["weir"]["environment"]
    assert environment["WEIR_ADMIN_TOKEN"] == ""


def test_only_the_public_port_is_open_to_the_network():
    found = services(POSTGRES_PASSWORD="x")
    ports = [port for service in found.values() for port in service.get("ports", [])]
    assert {p["target"]: p.get("host_ip") for p in ports} == {8080: None, 8081: "127.0.0.1"}


def test_it_builds_the_dockerfile_from_the_top():
    build = services(POSTGRES_PASSWORD="x")["weir"]["build"]
    assert Path(build["context"]) == DEPLOY.parent
    assert Path(build["context"], build["dockerfile"]) == DEPLOY / "Dockerfile"


def test_its_two_services_work_together(image, root, upstream, tmp_path):
    found = services(POSTGRES_PASSWORD="p@ss/w#rd", WEIR_UPSTREAM=URL, WEIR_ADMIN_TOKEN=TOKEN)
    spec = docker_spec(image, root, tmp_path / "volume", found["weir"]["environment"])
    (tmp_path / "hosts").write_text(f"127.0.0.1 {' '.join(found)}\n")
    spec.mounts.append((str(tmp_path / "hosts"), "/etc/hosts", False))
    account = [
        found["postgres"]["environment"][f"POSTGRES_{n}"] for n in ("USER", "PASSWORD", "DB")
    ]

    with postgres(*account, tls={}), Container(root, spec) as container:
        container.until(lambda: status("http://127.0.0.2:8081/readyz") == 200, "it is ready")
        key = Client("http://127.0.0.2:8081", TOKEN).guarded_key()
        assert Client("http://127.0.0.2:8080", key).reply() == REDACTED
        assert upstream.credentials == [None]
        container.terminate()
        assert container.wait() == 0
    assert not list((tmp_path / "volume").iterdir())
