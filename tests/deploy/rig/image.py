"""The Dockerfile's last stage, as settings and as a folder, around a binary built elsewhere."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

from . import DEPLOY, REPOSITORY, run

# Of the libraries in the base image, those that a Rust binary may link.
LIBRARIES = re.compile(r"(libc|libm|libgcc_s|ld-linux[-\w]*)\.so\.\d")
TRUSTED = "/etc/ssl/certs/ca-certificates.crt"


def stages() -> list[list[tuple[str, str]]]:
    """Each stage's instructions, as a verb and its text."""
    found: list[list[tuple[str, str]]] = []
    for line in (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
        if line and not line.startswith("#"):
            verb, text = line.split(maxsplit=1)
            if verb == "FROM":
                found.append([])
            found[-1].append((verb, text))
    return found


class Image:
    def __init__(self, binary: Path) -> None:
        stage = stages()[-1]
        last = dict(stage)
        pairs = [pair for verb, text in stage if verb == "ENV" for pair in shlex.split(text)]
        self.binary = binary
        self.copies = [shlex.split(text) for verb, text in stage if verb == "COPY"]
        self.env = {"PATH": "/usr/local/bin:/usr/bin:/bin", "SSL_CERT_FILE": TRUSTED}
        self.env.update(pair.partition("=")[::2] for pair in pairs)
        self.uid, self.gid = map(int, last["USER"].split(":"))
        self.workdir = last["WORKDIR"]
        self.volume = last["VOLUME"]
        self.entrypoint: list[str] = json.loads(last["ENTRYPOINT"])
        self.cmd: list[str] = json.loads(last["CMD"])

    def unpack(self, root: Path) -> None:
        def place(source: Path, path: str) -> Path:
            target = root / path.lstrip("/")
            target.parent.mkdir(parents=True, exist_ok=True)
            return Path(shutil.copy(source, target))

        for library in re.findall(r"(/\S+) \(0x", run("ldd", self.binary)):
            assert LIBRARIES.fullmatch(Path(library).name), f"the image lacks {library}"
            place(Path(library), library)
        place(Path(TRUSTED), TRUSTED)
        files = {"/out/weir": self.binary, "/build/LICENSE": REPOSITORY / "LICENSE"}
        for *flags, source, path in self.copies:
            if source == "/out/data":
                target = root / path.lstrip("/")
                target.mkdir()
            else:
                target = place(files[source], path)
            owner = dict(flag.split("=") for flag in flags).get("--chown", "0:0")
            uid, gid = map(int, owner.split(":"))
            os.chown(target, uid, gid)
