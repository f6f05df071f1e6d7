"""A certificate authority for one test."""

import ssl
from pathlib import Path

from . import run

NEW = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"


class Authority:
    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder = folder
        run(*f"{NEW} -subj /CN={folder.name} -keyout ca.key -out ca.crt".split(), cwd=folder)
        self.pem = (folder / "ca.crt").read_text()
        self.trust = ssl.create_default_context(cadata=self.pem)

    def issue(self) -> dict[str, str]:
        """The files of a kubernetes.io/tls Secret, for 127.0.0.1."""
        command = (
            f"{NEW} -subj /CN=server -CA ca.crt -CAkey ca.key -keyout tls.key -out tls.crt"
            " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        )
        run(*command.split(), cwd=self._folder)
        return {name: (self._folder / name).read_text() for name in ("tls.crt", "tls.key")}
