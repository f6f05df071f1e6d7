"""Fill the audit log through the proxy, then time its pages, its summaries and its purge."""

import argparse
import hashlib
import json
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import databases
import servers
import traffic
from databases import Database
from overhead import PATH, RULES, load
from servers import Server

KEYS = 1000
POLICIES = 20
REQUEST = '{"model": "m", "messages": [{"role": "user", "content": "#serial# nora@example.org"}]}'

# The log fills in minutes. This copies its counts into every earlier minute, hour and day.
LONG_HISTORY = """
WITH RECURSIVE ago(steps) AS (SELECT 1 UNION ALL SELECT steps + 1 FROM ago WHERE steps < 90),
    rings(step, slots) AS (VALUES (1, 61), (60, 25), (1440, 91))
INSERT INTO audit_counts
SELECT owner, rings.step, (slot + slots - steps) % slots, guardrail,
    start - steps * 60000 * CAST(rings.step AS BIGINT),
    pass, flag, redact, "truncate", repair, deny
FROM audit_counts, rings, ago WHERE audit_counts.step = rings.step AND steps < slots
ON CONFLICT DO NOTHING"""


def call(weir: Server, token: str, line: str, body: object = None) -> dict[str, Any]:
    """Call the management API, where `line` is a method and a path below /api/v1."""
    line = line.replace(" ", " /api/v1/")
    return dict(json.loads(servers.send(weir.admin_port, line, token, json.dumps(body))))


def tenant(weir: Server, user: str, keys: int) -> tuple[str, list[str]]:
    """Make an org with team policies and bound keys; return its token and their secrets."""
    org = call(weir, servers.TOKEN, "POST orgs", {"name": user})
    grant = {"user_id": user, "org_id": org["id"], "permissions": ["team-config"]}
    token = call(weir, servers.TOKEN, "POST admin-tokens", grant)["token"]
    secrets = [f"{user}-key-{number}" for number in range(keys)]
    policies = [
        {"name": f"policy {number}", "scope": "team", "rules": servers.specs(RULES)}
        for number in range(POLICIES)
    ]
    entries = [
        {
            "name": secret,
            "sha256": hashlib.sha256(secret.encode()).hexdigest(),
            "policy": f"policy {number % POLICIES}",
        }
        for number, secret in enumerate(secrets)
    ]
    call(weir, token, "POST apply", {"policies": policies, "keys": entries})
    return token, secrets


def milliseconds(work: Callable[[], object]) -> float:
    """Return how long `work` takes."""
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1000


def time_pages(weir: Server, store: Database, busy: str, quiet: str, marks: dict[str, str]) -> None:
    """Print the time of a page of 200 under each kind of filter."""
    first, second = call(weir, busy, "GET keys")["keys"][:2]
    key, policy = f"key_id={first['id']}", f"policy_id={first['policy_id']}"
    cursor, since = f"cursor={marks['cursor']}", f"since={marks['time']}"
    print("| Filter | Rows | From disk | Cached, median | Cached, slowest |\n|---|--:|--:|--:|--:|")
    for title, token, query in [
        ("None", busy, ""),
        ("A key", busy, key),
        ("A policy", busy, policy),
        ("A key and a policy that it never had", busy, f"{key}&policy_id={second['policy_id']}"),
        ("A cursor in the middle of the log", busy, cursor),
        ("A key, from that cursor", busy, f"{key}&{cursor}"),
        ("A policy, from the start, `since` the middle", busy, f"{policy}&cursor=0&{since}"),
        ("None, for a tenant whose rows are the oldest", quiet, ""),
        ("Another tenant's policy", quiet, policy),
        ("A request id", busy, f"request_id={marks['request']}"),
        ("A verdict that is common", busy, "verdict=redact"),
        ("A verdict that never occurs: one stretch", busy, "verdict=deny"),
        ("The same, for a policy", busy, f"verdict=deny&{policy}"),
    ]:
        read = partial(call, weir, token, f"GET guardrail-executions?limit=200&{query}")
        times = time_reads(store, read)
        print(f"| {title} | {len(read()['executions'])} | {times} |", flush=True)


def time_summaries(weir: Server, store: Database, token: str) -> None:
    """Print the time of a summary, for the log as it is and as if it were months old."""
    key = call(weir, token, "GET keys")["keys"][0]["id"]

    def row(title: str, query: str) -> None:
        read = partial(call, weir, token, f"GET guardrail-executions/summary?{query}")
        times = time_reads(store, read)
        print(f"| {title} | {sum(read()['verdicts'].values()):,} | {times} |", flush=True)

    print("\n| Summary | Evaluations | From disk | Cached, median | Cached, slowest |")
    print("|---|--:|--:|--:|--:|")
    row("24 hours", "period=24h")
    store.run(LONG_HISTORY)
    row("24 hours, every key busy in each", "period=24h")
    row("90 days, every key busy on each", "period=90d")
    row("The same, for one key", f"period=90d&key_id={key}")


def time_reads(store: Database, read: Callable[[], object]) -> str:
    """Return three cells: the time from disk, and the median and the slowest of 30 more."""
    store.forget_pages()
    cold, *warm = (milliseconds(read) for _ in range(31))
    return " | ".join(f"{one:.1f} ms" for one in (cold, statistics.median(warm), max(warm)))


def time_writes(weir: Server, title: str, run_load: Callable[[], float]) -> None:
    """Print how long a change takes, and a row to be readable, while `run_load` runs."""
    policy = call(weir, servers.TOKEN, "GET guardrail-policies")["policies"][0]["id"]
    cursor = call(weir, servers.TOKEN, "GET guardrail-executions")["next_cursor"]

    def change() -> None:
        body = {"description": str(time.time())}
        call(weir, servers.TOKEN, f"PATCH guardrail-policies/{policy}", body)

    def log_a_row() -> None:
        nonlocal cursor
        servers.send(weir.port, f"POST {PATH}", weir.key, REQUEST)
        page = call(weir, servers.TOKEN, f"GET guardrail-executions?wait=30&cursor={cursor}")
        if not page["executions"]:
            raise SystemExit("a row never reached the log")
        cursor = page["next_cursor"]

    samples = []
    with ThreadPoolExecutor() as pool:
        rate = pool.submit(run_load)
        while not rate.done():
            samples.append((milliseconds(change), milliseconds(log_a_row)))
    columns = [
        f"{statistics.median(times):.0f} ms | {max(times):.0f} ms"
        for times in zip(*samples, strict=True)
    ]
    print(f"| {title} | {rate.result():,.0f} | {' | '.join(columns)} |", flush=True)


def measure(binary: Path, folder: Path, store: Database, evaluations: int) -> None:
    """Print the report."""
    own_core, other_core = sorted(os.sched_getaffinity(0))[:2]
    body = folder / "request"
    body.write_text(REQUEST)
    settings = f"database = '{store.url}'\n"
    (folder / "weir.toml").write_text(settings)
    with servers.model(folder, other_core, traffic.reply(streamed=False)) as model:
        with servers.weir(binary, folder, own_core, model, RULES) as weir:
            (busy, keys), (quiet, few) = tenant(weir, "busy", KEYS), tenant(weir, "quiet", 1)
            for _ in range(100):
                servers.send(weir.port, f"POST {PATH}", few[0], REQUEST)

            def send(to: Server, seconds: int) -> float:
                return load(replace(to, key=",".join(keys)), body, other_core, seconds, 0).rate

            marks: dict[str, str] = {}
            while (rows := store.ask("SELECT count(*) FROM audit")) * len(RULES) < evaluations:
                if 2 * rows * len(RULES) < evaluations:
                    page = call(weir, busy, "GET guardrail-executions")
                    marks["cursor"] = page["next_cursor"]
                    marks["request"] = "".join(row["request_id"] for row in page["executions"][:1])
                    marks["time"] = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
                send(weir, 10)
            size = store.size()
            print(f"{rows * len(RULES):,} evaluations of {rows:,} requests, ", end="")
            print(f"{size / rows:.0f} MB for each million requests.\n")
            time_pages(weir, store, busy, quiet, marks)
            time_summaries(weir, store, busy)

            print("\n| Under full load | Requests/s | A change | Slowest | A row | Slowest |")
            print("|---|--:|--:|--:|--:|--:|")
            last = store.ask("SELECT max(id) FROM audit")
            time_writes(weir, "Nothing to purge", partial(send, weir, 20))

        (folder / "weir.toml").write_text(settings + "audit.retention = '15s'")
        with servers.weir(binary, folder, own_core, model, RULES) as weir:
            time_writes(weir, "Purging", partial(send, weir, 20))
            left = store.ask(f"SELECT count(*) FROM audit WHERE id <= {last}")
            if not left:
                raise SystemExit("the purge ended before the load did; use a larger log")
            print(f"\nThe purge deleted {(rows - left) / 20:,.0f} requests' rows a second.")


def main() -> None:
    """Run in a temporary folder, which needs about 1.5 GB."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--evaluations", type=int, default=10_000_000)
    parser.add_argument("--postgres", action="store_true")
    args = parser.parse_args()
    server = databases.postgres(max(os.sched_getaffinity(0))) if args.postgres else nullcontext()
    with tempfile.TemporaryDirectory() as name, server as started:
        store = started or databases.Sqlite(Path(name))
        measure(args.binary.resolve(), Path(name), store, args.evaluations)


if __name__ == "__main__":
    main()
