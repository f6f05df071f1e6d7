"""What the benchmark needs to know about another gateway."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Launch:
    """A program's arguments and environment, and the headers and key that its clients send."""

    arguments: list[str]
    variables: dict[str, str] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    key: str = "none"


@dataclass(frozen=True)
class Peer:
    """A gateway. Its program is a path within its folder."""

    name: str
    folder: str
    program: str
    # Given the folder to install in: the commands to run.
    installation: Callable[[Path], list[list[str]]]
    # Given a working folder, a port, the upstream's URL, and whether to guard.
    launch: Callable[[Path, int, str, bool], Launch]
