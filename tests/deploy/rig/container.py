"""Runs Weir as process 1, with a read-only root that holds only what the image does."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from . import until
from .image import Image


@dataclass
class Spec:
    command: list[str]
    env: dict[str, str]
    uid: int
    gid: int
    workdir: str
    groups: list[int] = field(default_factory=list)
    # Each is a source, a path in the container, and whether it is writable.
    mounts: list[tuple[str, str, bool]] = field(default_factory=list)


def docker_spec(image: Image, root: Path, volume: Path, env: dict[str, str]) -> Spec:
    """What `docker run --read-only` makes of the image. A new volume takes its folder's owner."""
    if not volume.exists():
        owner = (root / image.volume.lstrip("/")).stat()
        volume.mkdir()
        os.chown(volume, owner.st_uid, owner.st_gid)
    spec = Spec(image.entrypoint + image.cmd, image.env | env, image.uid, image.gid, image.workdir)
    spec.mounts.append((str(volume), image.volume, True))
    return spec


class Container:
    def __init__(self, root: Path, spec: Spec) -> None:
        handle, path = tempfile.mkstemp(dir=root.parent, suffix=".log")
        self._log = Path(path)
        confine = ["setpriv", "--no-new-privs", "unshare", "--mount", "--pid", "--fork"]
        self._process = subprocess.Popen(
            [*confine, sys.executable, "-P", Path(__file__).with_name("enter.py")],
            stdin=subprocess.PIPE,
            stdout=handle,
            stderr=handle,
            text=True,
            start_new_session=True,
        )
        os.close(handle)
        assert self._process.stdin
        with self._process.stdin as stdin:
            json.dump({"root": str(root), **asdict(spec)}, stdin)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        print(self.log)

    @property
    def log(self) -> str:
        return self._log.read_text()

    @property
    def pid(self) -> int:
        parent = self._process.pid
        return int(Path(f"/proc/{parent}/task/{parent}/children").read_text())

    def until(self, condition: Callable[[], object], what: str, seconds: float = 60) -> None:
        def is_met() -> object:
            assert self._process.poll() is None, f"it ended before {what}:\n{self.log}"
            return condition()

        until(is_met, what, seconds)

    def terminate(self) -> None:
        os.kill(self.pid, signal.SIGTERM)

    def wait(self, seconds: float = 60) -> int:
        return self._process.wait(seconds)
