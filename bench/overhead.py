"""Measure what a request costs Weir, beside nginx piping the same bytes."""

import argparse
import json
import math
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
import urllib.error
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

import chart
import peers
import probe
import servers
import traffic
from peers.peer import Peer
from servers import Server
from traffic import Scenario

CONNECTIONS = 32
# A round answers at least this many requests for each that its end cuts off.
REQUESTS_A_CONNECTION = 50
PEER_SECONDS = 15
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


@dataclass
class Entrant:
    """A proxy in one scenario: what the probe saw it do, how it is loaded, and its rounds."""

    name: str
    server: Server
    findings: str = ""
    caveat: str = ""
    connections: int = CONNECTIONS
    rounds: list[Round] = field(default_factory=list)


def median(rounds: Sequence[Round]) -> Round:
    """Return the round with the median CPU time."""
    return sorted(rounds, key=lambda one: one.cpu)[len(rounds) // 2]


def load(
    server: Server,
    body: Path,
    core: int,
    seconds: int,
    number: int,
    path: str = PATH,
    connections: int = CONNECTIONS,
) -> Round:
    """Run wrk against a server. Rounds with different numbers send different bodies."""
    command = ["taskset", "--cpu-list", str(core), servers.find("wrk")]
    command += ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s"]
    command += [f"--header={name}: {value}" for name, value in server.headers.items()]
    command += ["-s", str(Path(__file__).with_name("load.lua"))]
    command += [f"http://127.0.0.1:{server.port}{path}", "--", str(body), str(number << 23)]
    before = server.cpu_seconds()
    output = subprocess.check_output(command, input=server.key, text=True)
    time.sleep(0.3)  # The last audit batch is part of the cost.
    cpu = server.cpu_seconds() - before
    result = json.loads(output.splitlines()[-1])
    if result["errors"]:
        raise SystemExit(f"{result['errors']} requests failed:\n{output}")
    requests = result["requests"]
    if not requests:
        raise SystemExit(f"no request was answered in {seconds} s")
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


def examine(name: str, server: Server, witness: probe.Witness, scenario: Scenario) -> Entrant:
    """Probe a gateway with the scenario's request."""
    conduct = witness.observe(server, PATH, scenario.request)
    return Entrant(name, server, str(conduct), conduct.caveat() if scenario.guarded else "")


def enter(
    peer: Peer, stack: ExitStack, folder: Path, witness: probe.Witness, scenario: Scenario
) -> Entrant:
    """Start and probe a peer. One that refuses the guarded request is measured without guards."""

    def start(*, guarded: bool) -> Entrant:
        with ExitStack() as attempt:
            running = peers.running(peer, folder, cores()[0], witness.server, guarded=guarded)
            entrant = examine(peer.name, attempt.enter_context(running), witness, scenario)
            stack.push(attempt.pop_all())
            return entrant

    try:
        return start(guarded=scenario.guarded)
    except urllib.error.HTTPError as refusal:
        print(f"{peer.name} answered {refusal.code}: {refusal.read().decode()}", file=sys.stderr)
        if not scenario.guarded or refusal.code >= 500:
            raise SystemExit(f"{peer.name} cannot be measured") from None
        entrant = start(guarded=False)
        entrant.findings = f"refuses with {refusal.code} when guarded; measured unguarded"
        entrant.caveat = "unguarded, as it refuses"
        return entrant


def warm_up(peer: Entrant, body: Path, seconds: int) -> int:
    """Let a peer's compiler settle, and return how long its rounds must be.

    Work on requests that a round's end cuts off would count against a slow peer. So it gets
    longer rounds, and if those would pass `PEER_SECONDS`, fewer connections.
    """
    peer.connections, length = 4, 5
    for number in (30, 31):
        rate = 1e6 / load(peer.server, body, cores()[1], length, number, PATH, peer.connections).cpu
        affordable = int(rate * max(seconds, PEER_SECONDS) / REQUESTS_A_CONNECTION)
        peer.connections = max(1, min(CONNECTIONS, affordable))
        length = max(seconds, math.ceil(peer.connections * REQUESTS_A_CONNECTION / rate))
    return length


def measure(
    scenario: Scenario, binary: Path, rivals: list[Peer], seconds: int, rounds: int
) -> list[Entrant]:
    """Return nginx, Weir and the peers, which take turns on one core."""
    own_core, other_core = cores()
    reply = traffic.reply(streamed=scenario.streamed)
    rules = RULES if scenario.guarded else []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        body = folder / "request"
        body.write_text(scenario.request)
        with ExitStack() as stack:
            with probe.witness(reply) as witness:
                pipe = stack.enter_context(servers.pipe(folder, own_core, witness.server))
                server = servers.weir(binary, folder, own_core, witness.server, rules)
                weir = examine("Weir", stack.enter_context(server), witness, scenario)
                wanted = "redacted; injection denied" if rules else "unguarded; injection passed"
                if weir.findings != wanted:
                    raise SystemExit(f"Weir's probe found: {weir.findings}")
                others = [enter(peer, stack, folder, witness, scenario) for peer in rivals]
            stack.enter_context(servers.model(folder, other_core, reply, witness.server.port))
            entrants = [Entrant("nginx", pipe), weir, *others]
            lengths = [seconds, seconds, *(warm_up(peer, body, seconds) for peer in others)]
            for number in range(rounds):
                for one, length in zip(entrants, lengths, strict=True):
                    turn = load(one.server, body, other_core, length, number, PATH, one.connections)
                    one.rounds.append(turn)
                for peer in others:
                    peers.check_confined(peer.server)
        if scenario.guarded:
            check_audit_log(folder, sum(one.requests for one in weir.rounds))
    return entrants


def cores() -> tuple[int, int]:
    """Return the core of the proxy under test, and that of everything else."""
    allowed = sorted(os.sched_getaffinity(0))
    if len(allowed) < 2:
        raise SystemExit("the benchmark needs two cores")
    return allowed[0], allowed[1]


def print_rows(scenario: Scenario, entrants: list[Entrant], *, compared: bool) -> list[chart.Bar]:
    """Print each proxy's median round, and return its multiple of the first's."""
    bars: list[chart.Bar] = []
    for one in entrants:
        result = median(one.rounds)
        multiple = result.cpu / median(entrants[0].rounds).cpu
        row = f"| {'' if bars else scenario.name} | {one.name} | {result.cpu:,.1f} µs "
        row += f"| {multiple:,.1f} {result.cells()}"
        print(row + (f" {one.connections} | {one.findings} |" if compared else ""), flush=True)
        bars.append(chart.Bar(one.name, multiple, one.caveat))
    return bars


def main() -> None:
    """Print the report as a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--seconds", type=int, default=4, help="length of a round")
    parser.add_argument("--rounds", type=int, default=3, help="the median is reported")
    parser.add_argument("--only", default="", help="run the rows whose name has this in it")
    parser.add_argument("--peers", action="store_true", help="install and run other gateways too")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the multiples as an SVG")
    args = parser.parse_args()
    scenarios = [scenario for scenario in traffic.scenarios() if args.only in scenario.name]
    if not scenarios:
        parser.error("--only matches no row")
    if args.chart and not args.chart.parent.is_dir():
        parser.error(f"{args.chart.parent} is not a folder")
    rivals = peers.ALL if args.peers else []
    for peer in rivals:
        peers.install(peer)

    heading = "| Request | Proxy | CPU a request | × nginx | Requests/s | p50 | p99 | Peak memory |"
    print(heading + (" Connections | The probe found |" if rivals else ""))
    print("|---|---|--:|--:|--:|--:|--:|--:|" + ("--:|---|" if rivals else ""))
    groups = []
    for scenario in scenarios:
        entrants = measure(scenario, args.binary.resolve(), rivals, args.seconds, args.rounds)
        _, *bars = print_rows(scenario, entrants, compared=args.peers)
        groups.append(chart.Group(scenario.name, scenario.target, bars))
    if args.chart:
        args.chart.write_text(chart.svg(groups), encoding="utf-8")


if __name__ == "__main__":
    main()
