"""A throwaway PostgreSQL on 127.0.0.1:5432, which asks for a password."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import run


@contextmanager
def postgres(user: str, password: str, name: str, tls: dict[str, str]) -> Iterator[None]:
    """Given the files of a TLS Secret, it takes only TLS connections."""
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    programs = max(found, default=None)
    assert programs, "install Debian's postgresql"

    with tempfile.TemporaryDirectory(prefix="weir-deploy-") as folder:

        def command(program: str, *arguments: str) -> None:
            run(programs.with_name(program), *arguments, user="postgres", cwd=folder)

        access = f"local all all trust\n{'hostssl' if tls else 'host'} all all all scram-sha-256\n"
        shutil.chown(folder, "postgres")
        for file, text in {"password": password, "access": access, **tls}.items():
            path = Path(folder, file)
            path.write_text(text)
            path.chmod(0o600)
            shutil.chown(path, "postgres")
        options = f"-h 127.0.0.1 -p 5432 -k {folder} -c hba_file={folder}/access"
        if tls:
            options += f" -l -c ssl_cert_file={folder}/tls.crt -c ssl_key_file={folder}/tls.key"

        command("initdb", "-D", "data", "-U", user, "-E", "UTF8", "--pwfile=password", "--no-sync")
        command("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)
        try:
            command("createdb", "-h", folder, "-p", "5432", "-U", user, name)
            yield
        finally:
            command("pg_ctl", "stop", "-D", "data", "-m", "immediate")
