"""Run in new mount and PID namespaces: confines itself as its input says, and becomes Weir."""

import json
import os
import subprocess
import sys
from pathlib import Path


def mount(source: str, target: Path, writable: bool) -> None:
    if Path(source).is_dir():
        target.mkdir(parents=True, exist_ok=True)
    else:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.touch()
    subprocess.run(
        ["mount", "--bind", "-o", "rw" if writable else "ro", source, target], check=True
    )


def main() -> None:
    spec = json.load(sys.stdin)
    root = Path(spec["root"])
    mount(spec["root"], root, writable=True)
    devices = [(f"/dev/{name}", f"/dev/{name}", True) for name in ("null", "random", "urandom")]
    for source, path, writable in [*spec["mounts"], *devices]:
        mount(source, root / path.lstrip("/"), writable)
    (root / "proc").mkdir(exist_ok=True)
    subprocess.run(["mount", "-t", "proc", "proc", root / "proc"], check=True)
    subprocess.run(["mount", "-o", "remount,bind,ro", root], check=True)

    os.chroot(root)
    os.chdir(spec["workdir"])
    os.setgroups(spec["groups"])
    os.setgid(spec["gid"])
    os.setuid(spec["uid"])
    os.execve(spec["command"][0], spec["command"], spec["env"])


if __name__ == "__main__":
    main()
