"""Measure how time and memory grow with awkward input. Ten times as much should cost ten times."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import servers
import traffic

RULES = [
    "pii_redactor input redact",
    "profanity input redact",
    "secrets input redact",
    "prompt_injection input flag",
    "pii_redactor output redact",
    "profanity output redact",
    "secrets output redact",
    "json_repair output repair",
]
BYTES, DELTAS = 2_000_000, 50_000

# Given a size, a request's text and the upstream's reply.
Case = Callable[[int], tuple[str, str]]


def in_request(unit: str) -> tuple[int, Case]:
    """Return a case whose prompt repeats `unit`."""
    return BYTES, lambda size: (unit * (size // len(unit)), traffic.whole("Hi"))


def in_broken_json(unit: str) -> tuple[int, Case]:
    """Return a case whose reply is broken JSON that repeats `unit`."""
    return BYTES, lambda size: ("Hi", traffic.whole("{a:" + unit * (size // len(unit))))


def in_deltas(unit: str) -> tuple[int, Case]:
    """Return a case whose reply repeats `unit`, one character a delta."""
    return DELTAS, lambda size: ("Hi", traffic.stream(list(unit * (size // len(unit)))))


CASES = {
    "Request: prose": in_request(traffic.prose(1000, 1)),
    "Request: digits": in_request("7"),
    "Request: spaced digits": in_request("1 "),
    "Request: dots": in_request("."),
    "Request: `@` signs": in_request("@"),
    "Request: one word": in_request("x"),
    "Request: addresses": in_request("a@example.org "),
    "Request: assignments": in_request("key="),
    "Request: masks": in_request("f*"),
    "Request: pattern openings": in_request("ignore all the "),
    "Reply: quotes": in_broken_json("'"),
    "Reply: open brackets": in_broken_json("["),
    "Deltas: prose": in_deltas(traffic.prose(1000, 1)),
    "Deltas: digits": in_deltas("7"),
    "Deltas: one word": in_deltas("x"),
    "Deltas: held JSON": in_deltas("{a:1,"),
}


def cost(binary: Path, case: Case, size: int, times: int) -> tuple[float, float]:
    """Return a fresh gateway's CPU seconds a request, and its peak memory in MiB."""
    text, reply = case(size)
    cores = sorted(os.sched_getaffinity(0))
    with (
        tempfile.TemporaryDirectory() as name,
        servers.model(Path(name), cores[-1], reply) as model,
        servers.weir(binary, Path(name), cores[0], model, RULES) as weir,
    ):
        before = weir.cpu_seconds()
        for number in range(times):
            request = traffic.compact({"messages": [{"content": f"{number}) {text}"}]})
            if "upstream_" in servers.send(
                weir.port, "POST /v1/chat/completions", weir.key, request
            ):
                raise SystemExit("the stream ended in an error")
        return (weir.cpu_seconds() - before) / times, weir.peak_mebibytes()


def main() -> None:
    """Print the report as a Markdown table."""
    binary = Path(sys.argv[1]).resolve()
    print("| Input | Size | CPU | CPU at 10 × the size | Growth | Peak memory at 10 × |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (size, case) in CASES.items():
        small, _ = cost(binary, case, size, 10)
        large, peak = cost(binary, case, 10 * size, 3)
        print(
            f"| {name} | {size:,} | {small * 1000:,.0f} ms | {large * 1000:,.0f} ms "
            f"| {large / small:.1f} × | {peak:.0f} MiB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
