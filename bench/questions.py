"""Measure what a Shield decision and an inspect report cost, and what sessions take."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import overhead
import servers
import traffic
from servers import Server

SECONDS, ROUNDS = 4, 3
SESSIONS = 1_000_000
CORES = sorted(os.sched_getaffinity(0))
GUARD = "/v1/shield/guard"

TEXT = f"#serial# {traffic.prose(490, 1)} Write to {traffic.ADDRESS} today. {traffic.prose(490, 2)}"
PROMPT = {"content": TEXT, "content_type": "prompt", "action": "process_prompt"}
ARGUMENTS = {
    "command": "cd src && grep -rn '#serial#' . | sort | head -n 20; cargo test --lib 2>&1\n" * 14
}

# Each with its path, its body, and something that the answer must hold.
QUESTIONS: dict[str, tuple[str, object, str]] = {
    "Shield: a prompt": (GUARD, PROMPT, "pii_leakage"),
    "Shield: a prompt in a new session": (
        GUARD,
        {**PROMPT, "session_id": "#serial#"},
        "turn_count",
    ),
    "Shield: a response, with 1 KB of `contexts`": (
        GUARD,
        {
            "content": TEXT,
            "content_type": "response",
            "action": "process_response",
            "contexts": ["#serial# " + traffic.prose(1000, 3)],
        },
        "pii_leakage",
    ),
    "Shield: a shell call, in `content` and in `tool`": (
        GUARD,
        {
            "content": traffic.compact(ARGUMENTS),
            "content_type": "tool_call",
            "action": "call_tool",
            "tool": {"name": "shell", "arguments": ARGUMENTS, "description": "Runs a command."},
        },
        "permit-baseline",
    ),
    "Inspect, with all four guards": ("/v1/inspect", {"text": TEXT}, "REVIEW"),
}


@contextmanager
def asking(binary: Path, path: str, question: object, wanted: str) -> Iterator[tuple[Server, Path]]:
    """Run a fresh gateway that has answered the question once, and give the question's file."""
    with (
        tempfile.TemporaryDirectory() as name,
        servers.model(Path(name), CORES[-1], "") as unused,
        servers.weir(binary, Path(name), CORES[0], unused, []) as weir,
    ):
        body = Path(name) / "request"
        body.write_text(traffic.compact(question))
        answer = servers.send(weir.port, f"POST {path}", weir.key, body.read_text())
        if wanted not in answer:
            raise SystemExit(f"unexpected answer: {answer}")
        yield weir, body


def report_costs(binary: Path) -> None:
    """Print the median round of each question."""
    print("| Question | CPU a request | Requests/s | p50 | p99 | Peak memory |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (path, question, wanted) in QUESTIONS.items():
        with asking(binary, path, question, wanted) as (weir, body):
            rounds = [overhead.load(weir, body, CORES[-1], SECONDS, n, path) for n in range(ROUNDS)]
        median = overhead.median(rounds)
        print(f"| {name} | {median.cpu:.0f} µs {median.cells()}", flush=True)


def report_sessions(binary: Path) -> None:
    """Print the peak memory as ever more sessions are begun."""
    question = {**PROMPT, "content": "Hello", "session_id": "#serial#"}
    print("\n| Different `session_id` values | Peak memory |\n|--:|--:|")
    with asking(binary, GUARD, question, "turn_count") as (weir, body):
        begun, number = 1, 0
        for wanted in (1, SESSIONS // 5, SESSIONS):
            while begun < wanted:
                begun += overhead.load(weir, body, CORES[-1], SECONDS, number, GUARD).requests
                number += 1
            print(f"| {begun:,} | {weir.peak_mebibytes():.0f} MiB |", flush=True)


def main() -> None:
    """Print the report as two Markdown tables."""
    binary = Path(sys.argv[1]).resolve()
    report_costs(binary)
    report_sessions(binary)


if __name__ == "__main__":
    main()
