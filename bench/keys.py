"""Measure how the cost of a guarded request, and of making keys, grows with their number."""

import hashlib
import random
from dataclasses import replace
from itertools import count

import overhead
import servers
import traffic
from databases import Sqlite
from log import call
from rig import Rig
from servers import Server

KEYS_AN_OWNER = 1000
COUNTS = (1, 10_000, 100_000)
SECONDS, ROUNDS = 4, 3
MOST_WARM_UPS = 30


def policy_file(secrets: list[str]) -> dict[str, object]:
    """Return a file that holds the guarded policy, and keys that are bound to it."""
    entries = [
        {"name": one, "sha256": hashlib.sha256(one.encode()).hexdigest(), "policy": "Guarded"}
        for one in secrets
    ]
    policy = {"name": "Guarded", "rules": servers.specs(overhead.RULES)}
    return {"policies": [policy], "keys": entries}


def add(weir: Server, keys: int, each: int = KEYS_AN_OWNER) -> list[str]:
    """Make guarded keys, `each` to an owner with a policy of its own, and return their secrets."""
    secrets = [f"key-{number}" for number in range(keys)]
    for start in range(0, keys, each):
        owner = call(weir, servers.TOKEN, "POST admin-tokens", {"user_id": f"owner-{start}"})
        call(weir, owner["token"], "POST apply", policy_file(secrets[start : start + each]))
    return secrets


def measure(rig: Rig, model: Server, keys: int) -> overhead.Round:
    """Return the median round of a gateway on which every key has been used."""
    body = rig.folder / "request"
    body.write_text(traffic.chat([]))
    numbers = count()
    with rig.weir(model) as weir:
        secrets = add(weir, keys)
        # In the order of their making, the keys would flatter the audit log's index.
        random.Random(0).shuffle(secrets)
        clients = replace(weir, key=",".join(secrets))

        def load(seconds: int) -> overhead.Round:
            return overhead.load(clients, body, rig.other_core, seconds, next(numbers))

        warm_ups = [load(SECONDS)]
        while Sqlite(rig.folder).ask("SELECT count(DISTINCT subject) FROM audit") < keys:
            if len(warm_ups) == MOST_WARM_UPS:
                raise SystemExit(f"not all of the {keys:,} keys reached the audit log")
            warm_ups.append(load(SECONDS + int(keys / warm_ups[-1].rate)))
        rounds = [load(SECONDS) for _ in range(ROUNDS)]
    overhead.check_audit_log(rig.folder, sum(one.requests for one in warm_ups + rounds))
    return overhead.median(rounds)


def report_requests(rig: Rig, model: Server) -> None:
    """Print a request's cost for each number of keys."""
    print(
        "| Keys in use | CPU a request | × the row above | Requests/s | p50 | p99 | Peak memory |"
    )
    print("|--:|--:|--:|--:|--:|--:|--:|")
    above = 0.0
    for keys in COUNTS:
        result = measure(rig.inside(str(keys)), model, keys)
        growth = f"{result.cpu / above:.2f}" if above else ""
        print(f"| {keys:,} | {result.cpu:.1f} µs | {growth} {result.cells()}", flush=True)
        above = result.cpu


def report_applying(rig: Rig, model: Server) -> None:
    """Print the cost of one owner's file, up to the most keys that an apply takes."""
    print("\n| Keys in one apply | CPU | × the row above |\n|--:|--:|--:|")
    above = 0.0
    for keys in (1000, 10_000):
        with rig.inside(f"apply-{keys}").weir(model) as weir:
            before = weir.cpu_seconds()
            add(weir, keys, each=keys)
            cpu = weir.cpu_seconds() - before
        growth = f"{cpu / above:.1f}" if above else ""
        print(f"| {keys:,} | {cpu * 1000:,.0f} ms | {growth} |", flush=True)
        above = cpu


def report(rig: Rig) -> None:
    """Print both tables."""
    with rig.model() as model:
        report_requests(rig, model)
        report_applying(rig, model)
