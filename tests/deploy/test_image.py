"""The Dockerfile."""

import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path

from rig import DEPLOY, REPOSITORY, run
from rig.client import REDACTED, Client, status
from rig.container import Container, docker_spec
from rig.image import stages
from rig.upstream import URL


def test_hadolint_finds_nothing():
    assert run("hadolint", "--failure-threshold", "style", DEPLOY / "Dockerfile") == ""


def test_it_builds_with_the_crates_rust():
    crate = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["package"]
    assert dict(stages()[0])["FROM"].startswith(f"rust:{crate['rust-version']}-")


def test_the_build_is_given_every_file_that_the_source_embeds():
    copied = {name for verb, text in stages()[0] if verb == "COPY" for name in text.split()[:-1]}
    lines = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    assert {line[1:] for line in lines if line.startswith("!")} == copied
    assert all((REPOSITORY / name).exists() for name in copied)

    needed = {path.name for path in REPOSITORY.glob("build.rs")}
    for source in REPOSITORY.glob("src/**/*.rs"):
        text = source.read_text()
        beside = re.findall(r'include(?:_str|_bytes)?!\(\s*(?:concat!\(\s*)?"([^"]+)"', text)
        paths = [source.parent / path for path in beside]
        paths += [REPOSITORY / path for path in re.findall(r'migrate!\(\s*"([^"]+)"', text)]
        needed |= {Path(os.path.relpath(path, REPOSITORY)).parts[0] for path in paths}
    assert {"src", "policies"} <= needed <= copied


def test_it_serves_with_only_an_upstream_given(image, root, upstream, tmp_path):
    spec = docker_spec(image, root, tmp_path / "volume", {"WEIR_UPSTREAM": URL})
    assert spec.uid != 0
    with Container(root, spec) as container:
        container.until(lambda: status("http://127.0.0.2:8081/readyz") == 200, "it is ready")
        container.until(lambda: "Root token" in container.log, "the root token")
        [token] = re.findall(r"Root token.*: (\S+)", container.log)

        # As `docker exec` would.
        command = [*image.entrypoint, "key", "create", "web", "--preset", "enterprise-default"]
        admin = replace(spec, command=command, env=spec.env | {"WEIR_ADMIN_TOKEN": token})
        with Container(root, admin) as create:
            assert create.wait() == 0
            [key] = [line for line in create.log.splitlines() if re.fullmatch(r"\S{32,}", line)]

        assert Client("http://127.0.0.2:8080", key).reply() == REDACTED
        assert len(upstream.credentials) == 1
        container.terminate()
        assert container.wait() == 0
    assert (tmp_path / "volume/weir.db").stat().st_uid == spec.uid
