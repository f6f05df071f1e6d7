"""The setting that each part of the stress report runs in."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

import servers
import traffic
from overhead import RULES
from servers import Server


@dataclass(frozen=True)
class Rig:
    """A binary, a folder for its database, its core, and the core of everything else."""

    binary: Path
    folder: Path
    own_core: int
    other_core: int

    def model(self) -> AbstractContextManager[Server]:
        """Run an upstream whose plain reply holds an address."""
        return servers.model(self.folder, self.other_core, traffic.reply(streamed=False))

    def weir(self, upstream: Server) -> AbstractContextManager[Server]:
        """Run Weir with one guarded key."""
        return servers.weir(self.binary, self.folder, self.own_core, upstream, RULES)

    def inside(self, name: str) -> "Rig":
        """Return the same with a new folder, and so a database of its own."""
        (self.folder / name).mkdir()
        return replace(self, folder=self.folder / name)


def against(target: float, figure: float, unit: str) -> str:
    """Return a table's cell that says whether a figure kept within its target."""
    return f"{target:g} {unit}: {'met' if figure <= target else '**missed**'}"
