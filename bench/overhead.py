"""Measure what a request costs Weir, beside nginx piping the same bytes."""

import argparse
import json
import os
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import servers
import traffic
from servers import Server
from traffic import Scenario

CONNECTIONS = 32
PATH = "/v1/chat/completions"
RULES = ["pii_redactor input redact", "prompt_injection input deny", "pii_redactor output redact"]


@dataclass(frozen=True)
class Round:
    """What one stretch of load measured. Times are in microseconds."""

    requests: int
    cpu: float
    rate: float
    p50: int
    p99: int
    peak_mebibytes: float

    def cells(self) -> str:
        """Return the rate, the latencies and the memory, as the end of a table's row."""
        return (
            f"| {self.rate:,.0f} | {self.p50 / 1000:.2f} ms | {self.p99 / 1000:.2f} ms "
            f"| {self.peak_mebibytes:.0f} MiB |"
        )


def median(rounds: Sequence[Round]) -> Round:
    """Return the round with the median CPU time."""
    return sorted(rounds, key=lambda one: one.cpu)[len(rounds) // 2]


def load(
    server: Server, body: Path, core: int, seconds: int, number: int, path: str = PATH
) -> Round:
    """Run wrk against a server. Rounds with different numbers send different bodies."""
    command = ["taskset", "--cpu-list", str(core), servers.find("wrk")]
    command += [
        "-t1",
        f"-c{CONNECTIONS}",
        f"-d{seconds}s",
        "-s",
        str(Path(__file__).with_name("load.lua")),
    ]
    command += [
        f"http://127.0.0.1:{server.port}{path}",
        "--",
        str(body),
        server.key,
        str(number << 23),
    ]
    before = server.cpu_seconds()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    time.sleep(0.3)  # The last audit batch is part of the cost.
    cpu = server.cpu_seconds() - before
    result = json.loads(output.splitlines()[-1])
    if result["errors"]:
        raise SystemExit(f"{result['errors']} requests failed:\n{output}")
    requests = result["requests"]
    rate = requests / result["microseconds"] * 1e6
    return Round(
        requests, cpu / requests * 1e6, rate, result["p50"], result["p99"], server.peak_mebibytes()
    )


def check_audit_log(folder: Path, requests: int) -> None:
    """Stop unless every request was logged, with a redaction in each phase."""
    with closing(sqlite3.connect(folder / "weir.db")) as database:
        query = "SELECT count(*) FROM audit WHERE evaluations LIKE '%email%email%'"
        (rows,) = database.execute(query).fetchone()
    if rows < requests:
        raise SystemExit(f"only {rows} of {requests} requests were redacted and logged")


def measure(scenario: Scenario, binary: Path, seconds: int, rounds: int) -> list[Round]:
    """Return nginx's median round and Weir's. The two take turns."""
    own_core, other_core = sorted(os.sched_getaffinity(0))[:2]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        body = folder / "request"
        body.write_text(scenario.request)
        with (
            servers.model(folder, other_core, traffic.reply(streamed=scenario.streamed)) as model,
            servers.pipe(folder, own_core, model) as nginx,
            servers.weir(
                binary, folder, own_core, model, RULES if scenario.guarded else []
            ) as weir,
        ):
            reply = servers.send(weir.port, f"POST {PATH}", weir.key, scenario.request)
            if ("[REDACTED:email]" in reply) != scenario.guarded:
                raise SystemExit(f"unexpected reply: {reply}")
            turns = [
                [load(server, body, other_core, seconds, number) for server in (nginx, weir)]
                for number in range(rounds)
            ]
        if scenario.guarded:
            check_audit_log(folder, sum(turn[1].requests for turn in turns))
    return [median(own) for own in zip(*turns, strict=True)]


def main() -> None:
    """Print the report as a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--seconds", type=int, default=4, help="length of a round")
    parser.add_argument("--rounds", type=int, default=3, help="the median is reported")
    parser.add_argument("--only", default="", help="run the rows whose name has this in it")
    args = parser.parse_args()
    if len(os.sched_getaffinity(0)) < 2:
        raise SystemExit("the benchmark needs two cores")

    print("| Request | Proxy | CPU a request | × nginx | Requests/s | p50 | p99 | Peak memory |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for scenario in traffic.scenarios():
        if args.only not in scenario.name:
            continue
        nginx, weir = measure(scenario, args.binary.resolve(), args.seconds, args.rounds)
        for title, name, result in ((scenario.name, "nginx", nginx), ("", "Weir", weir)):
            cost = f"{result.cpu:.1f} µs | {result.cpu / nginx.cpu:.1f}"
            print(f"| {title} | {name} | {cost} {result.cells()}", flush=True)


if __name__ == "__main__":
    main()
