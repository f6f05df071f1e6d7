"""Other gateways, installed from their own packages and run on loopback."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import servers
from servers import Server

from . import litellm, litellm_rs, portkey
from .peer import Peer

ALL = [litellm_rs.PEER, portkey.PEER, litellm.PEER]
HOME = Path(__file__).resolve().parents[2] / "target/peers"


def install(peer: Peer) -> None:
    """Install a peer unless it is there."""
    home = HOME / peer.folder
    if (home / peer.program).exists():
        return
    print(f"Installing {peer.name} in {home}", file=sys.stderr)
    for command in peer.installation(home):
        try:
            subprocess.run(command, check=True, stdout=sys.stderr)
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(f"cannot install {peer.name}: {error}") from None


@contextmanager
def running(
    peer: Peer, folder: Path, core: int, upstream: Server, *, guarded: bool
) -> Iterator[Server]:
    """Run a peer until the block ends. Its output is shown only if it does not start."""
    port = servers.free_port()
    launch = peer.launch(folder, port, f"http://127.0.0.1:{upstream.port}/v1", guarded)
    command = [str(HOME / peer.folder / peer.program), *launch.arguments]
    variables = {"HOME": str(folder), **launch.variables}
    log, server = folder / f"{peer.folder}.log", None
    try:
        with (
            log.open("w") as output,
            servers.running(command, port, core, folder, variables, output) as server,
        ):
            server.key, server.headers = launch.key, launch.headers
            check_confined(server)
            yield server
    except SystemExit:
        if server is None:
            print(log.read_text(), file=sys.stderr)
        raise


def check_confined(server: Server) -> None:
    """Stop if any process of a server listens or is connected anywhere but on 127.0.0.1."""
    owners = [f"pid={pid}," for pid in server.processes()]
    table = subprocess.check_output([servers.find("ss"), "-HOanptu"], text=True)
    sockets = [line for line in table.splitlines() if any(owner in line for owner in owners)]
    if not sockets:
        raise SystemExit(f"ss shows no socket of process {server.pid}")
    for line in sockets:
        near, far = line.split()[4:6]
        if not near.startswith("127.0.0.1:") or not far.startswith(("127.0.0.1:", "0.0.0.0:*")):
            raise SystemExit(f"a socket is not confined to loopback: {line}")
