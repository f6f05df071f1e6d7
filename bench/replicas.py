"""Measure two replicas on PostgreSQL: a change's way across, Shield's turns, and an outage."""

import hashlib
import os
import statistics
import sys
import tempfile
import time
import urllib.error
from collections.abc import Callable
from functools import partial
from pathlib import Path

import databases
import overhead
import servers
import traffic
from databases import Postgres
from log import REQUEST, call, milliseconds
from questions import GUARD, PROMPT
from servers import TOKEN, Server

CORES = sorted(os.sched_getaffinity(0))
KEYS_AN_APPLY = 10_000
SECONDS, ROUNDS = 4, 3


def wait_for(is_done: Callable[[], bool]) -> None:
    """Ask until the answer is yes."""
    deadline = time.monotonic() + 60
    while not is_done():
        if time.monotonic() > deadline:
            raise SystemExit("gave up waiting")
        time.sleep(0.001)


def takes(weir: Server, key: str) -> bool:
    """Return whether the gateway knows this key."""
    try:
        servers.send(weir.port, f"POST {overhead.PATH}", key, REQUEST)
    except urllib.error.HTTPError:
        return False
    return True


def metric(weir: Server, name: str) -> int:
    """Return the value of a series with no labels."""
    page = servers.send(weir.admin_port, "GET /metrics", "", "")
    return int(page.partition(f"\nweir_{name} ")[2].split()[0])


def report_changes(first: Server, second: Server) -> None:
    """Print the time from one replica's answer until the other takes the new key."""
    print("| Keys | A change reaches the other replica | Slowest of 30 |\n|--:|--:|--:|")
    made = 0
    for count in (100, 10_000, 100_000):
        while made < count:
            names = [f"key-{number}" for number in range(made, min(count, made + KEYS_AN_APPLY))]
            digests = (hashlib.sha256(name.encode()).hexdigest() for name in names)
            keys = [{"name": one, "sha256": one, "policy": None} for one in digests]
            call(first, TOKEN, "POST apply", {"keys": keys})
            wait_for(partial(takes, second, names[-1]))
            made += len(names)
        times = []
        for _ in range(30):
            key = call(first, TOKEN, "POST keys", {"name": "new"})["key"]
            times.append(milliseconds(partial(wait_for, partial(takes, second, key))))
        print(
            f"| {count:,} | {statistics.median(times):.0f} ms | {max(times):.0f} ms |", flush=True
        )


def report_costs(weir: Server, body: Path) -> None:
    """Print the median round of each kind of request."""
    print("| On PostgreSQL | CPU a request | Requests/s | p50 | p99 | Peak memory |")
    print("|---|--:|--:|--:|--:|--:|")
    session = {**PROMPT, "session_id": "#serial#"}
    for name, path, text in [
        ("1 KB, guarded", overhead.PATH, traffic.chat([])),
        ("Shield: a prompt in a new session", GUARD, traffic.compact(session)),
    ]:
        body.write_text(text)
        rounds = [overhead.load(weir, body, CORES[-1], SECONDS, n, path) for n in range(ROUNDS)]
        median = overhead.median(rounds)
        print(f"| {name} | {median.cpu:.0f} µs {median.cells()}", flush=True)


def report_outage(weir: Server, store: Postgres, body: Path) -> None:
    """Send requests with the database killed, and print how soon their rows follow its return."""
    body.write_text(traffic.chat([]))
    before = store.ask("SELECT count(*) FROM audit")
    store.order("kill")
    sent = overhead.load(weir, body, CORES[-1], 2, 0).requests
    waiting = metric(weir, "audit_backlog")
    store.order("start")
    drain = milliseconds(partial(wait_for, lambda: metric(weir, "audit_backlog") == 0))
    written = store.ask("SELECT count(*) FROM audit") - before
    print(
        f"\nWith the database killed, {sent:,} requests were answered and {waiting:,} rows waited."
    )
    print(f"{written:,} were written within {drain:.0f} ms of its return.\n")


def main() -> None:
    """Print the report as Markdown."""
    binary = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name, databases.postgres(CORES[-1]) as store:
        folder = Path(name)
        (folder / "weir.toml").write_text(f"database = '{store.url}'")
        with (
            servers.model(folder, CORES[-1], traffic.reply(streamed=False)) as model,
            servers.weir(binary, folder, CORES[0], model, overhead.RULES) as first,
            servers.weir(binary, folder, CORES[0], model, []) as second,
        ):
            report_costs(first, folder / "request")
            report_outage(first, store, folder / "request")
            report_changes(first, second)


if __name__ == "__main__":
    main()
