"""The two kinds of database, as the benchmarks look into them."""

import os
import sqlite3
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import servers

SCRIPT = Path(__file__).parent.parent / "tests/postgres/server"


@dataclass
class Sqlite:
    """A file in this folder."""

    folder: Path

    @property
    def url(self) -> str:
        """Return what `--database` takes."""
        return f"sqlite://{self.folder}/weir.db"

    def ask(self, query: str) -> int:
        """Return one number."""
        with closing(sqlite3.connect(self.folder / "weir.db")) as database:
            return int(database.execute(query).fetchone()[0])

    def run(self, statement: str) -> None:
        """Change it."""
        with closing(sqlite3.connect(self.folder / "weir.db", timeout=30)) as database:
            database.executescript(statement)

    def size(self) -> int:
        """Return its bytes on disk."""
        return (self.folder / "weir.db").stat().st_size

    def forget_pages(self) -> None:
        """Drop it from the system's cache."""
        uncache(self.folder / "weir.db")


@dataclass
class Postgres:
    """A server on loopback, at its default settings."""

    folder: Path
    port: int
    core: int

    @property
    def url(self) -> str:
        """Return what `--database` takes."""
        return f"postgres://weir:hunter2@127.0.0.1:{self.port}/postgres"

    def order(self, action: str) -> None:
        """Start, stop or kill it."""
        command = ["taskset", "--cpu-list", str(self.core), str(SCRIPT), action]
        command += [str(self.folder), str(self.port)]
        subprocess.run(command, check=True, env={**os.environ, "FSYNC": "on"})

    def ask(self, query: str) -> int:
        """Return one number."""
        return int(subprocess.check_output(["psql", "-XAtc", query, self.url]))

    def run(self, statement: str) -> None:
        """Change it."""
        subprocess.run(["psql", "-Xqc", statement, self.url], check=True)

    def size(self) -> int:
        """Return its bytes on disk, without the write-ahead log."""
        return self.ask("SELECT pg_database_size('postgres')")

    def forget_pages(self) -> None:
        """Drop it from the system's cache, though not from the server's own buffers."""
        for path in self.folder.glob("data/base/*/*"):
            uncache(path)


Database = Sqlite | Postgres


@contextmanager
def postgres(core: int) -> Iterator[Postgres]:
    """Run a throwaway server until the block ends."""
    with tempfile.TemporaryDirectory() as name:
        server = Postgres(Path(name), servers.free_port(), core)
        server.order("start")
        try:
            yield server
        finally:
            server.order("stop")


def uncache(path: Path) -> None:
    """Drop a file from the system's cache."""
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
