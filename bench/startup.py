"""Measure the time from starting Weir until it has answered a guarded request."""

import json
import statistics
import time

import keys
import servers
import traffic
from overhead import PATH
from rig import Rig, against
from servers import Server

STARTS = 9
TARGET_MILLISECONDS = 200
REQUEST = traffic.chat([])


def start(rig: Rig, model: Server, key: str, *flags: str) -> tuple[float, float]:
    """Return the milliseconds until the first answer, and the peak memory by then."""
    port = servers.free_port()
    command = [*servers.serve(rig.binary, port, servers.free_port(), model), *flags]
    began = time.perf_counter()
    # The public port opens only once keys are loaded, so the first request must succeed.
    with servers.running(command, port, rig.own_core, rig.folder) as weir:
        reply = servers.send(port, f"POST {PATH}", key, REQUEST)
        elapsed = time.perf_counter() - began
        if traffic.REDACTED not in reply:
            raise SystemExit(f"the first reply was not redacted: {reply}")
        return elapsed * 1000, weir.peak_mebibytes()


def fresh(rig: Rig, model: Server) -> list[tuple[float, float]]:
    """Time starts that create the database, and take a policy and a key from a file."""
    file = rig.folder / "policy.json"
    file.write_text(json.dumps(keys.policy_file(["new"])))
    flags = ("--apply", str(file))
    return [start(rig.inside(f"fresh-{n}"), model, "new", *flags) for n in range(STARTS)]


def existing(rig: Rig, model: Server, count: int) -> list[tuple[float, float]]:
    """Time starts on a database with this many guarded keys, using the last one made."""
    rig = rig.inside(f"keys-{count}")
    with rig.weir(model) as weir:
        secrets = [weir.key, *keys.add(weir, count - 1)]
    return [start(rig, model, secrets[-1]) for _ in range(STARTS)]


def print_row(name: str, starts: list[tuple[float, float]]) -> None:
    """Print the median start and the slowest."""
    times, peaks = zip(*starts, strict=True)
    median = statistics.median(times)
    print(
        f"| {name} | {median:.0f} ms | {max(times):.0f} ms | {max(peaks):.0f} MiB "
        f"| {against(TARGET_MILLISECONDS, median, 'ms')} |",
        flush=True,
    )


def report(rig: Rig) -> None:
    """Print a row for each kind of database."""
    print(f"| Database | Ready, median | Slowest of {STARTS} | Peak memory | Target |")
    print("|---|--:|--:|--:|---|")
    with rig.model() as model:
        print_row("Fresh", fresh(rig, model))
        print_row("Existing, with a guarded key", existing(rig, model, 1))
        print_row("Existing, with 100,000 keys", existing(rig, model, 100_000))
