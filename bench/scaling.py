"""Measure how time and memory grow with awkward input. Ten times as much should cost ten times."""

import argparse
import os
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
GUARDS: dict[str, object] = {"pii": {}, "injection": {}, "content": {}, "budget": {}}
BYTES, DELTAS = 2_000_000, 50_000

# Given a size: a path, a request's body with "#serial#" in it, and the upstream's reply.
Case = Callable[[int], tuple[str, object, str]]


def fill(unit: str, size: int) -> str:
    """Return `unit` as often as it fits in `size`."""
    return unit * (size // len(unit))


def chat(text: str, reply: str) -> tuple[str, object, str]:
    """Return an exchange through the proxy."""
    return "/v1/chat/completions", {"messages": [{"content": f"#serial#) {text}"}]}, reply


def in_request(unit: str) -> tuple[int, Case]:
    """Return a case whose prompt repeats `unit`."""
    return BYTES, lambda size: chat(fill(unit, size), traffic.whole("Hi"))


def in_broken_json(unit: str) -> tuple[int, Case]:
    """Return a case whose reply is broken JSON that repeats `unit`."""
    return BYTES, lambda size: chat("Hi", traffic.whole("{a:" + fill(unit, size)))


def in_deltas(unit: str) -> tuple[int, Case]:
    """Return a case whose reply repeats `unit`, one character a delta."""
    return DELTAS, lambda size: chat("Hi", traffic.stream(list(fill(unit, size))))


def in_command(unit: str) -> tuple[int, Case]:
    """Return a case that asks Shield about a shell command that repeats `unit`."""
    question = {"content": "", "content_type": "tool_call", "action": "call_tool"}
    return BYTES, lambda size: (
        "/v1/shield/guard",
        {**question, "tool": {"name": "shell", "arguments": {"command": fill(unit, size)}}},
        "",
    )


def in_answer(unit: str) -> tuple[int, Case]:
    """Return a case that asks Shield about an answer and a context that both repeat `unit`."""
    question = {"content_type": "response", "action": "process_response"}
    return BYTES, lambda size: (
        "/v1/shield/guard",
        {**question, "content": fill(unit, size // 2), "contexts": [fill(unit, size // 2)]},
        "",
    )


def in_report(unit: str) -> tuple[int, Case]:
    """Return a case that asks for a report on a text that repeats `unit`."""
    return BYTES, lambda size: ("/v1/inspect", {"text": fill(unit, size), "config": GUARDS}, "")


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
    "Shield: a pipeline": in_command("cat a | "),
    "Shield: substitutions": in_command("$(sh -c "),
    "Shield: one path": in_command("a/../"),
    "Shield: an answer and its context": in_answer(traffic.prose(1000, 1)),
    "Inspect: prose": in_report(traffic.prose(1000, 1)),
    "Inspect: listed words": in_report("you are they i will "),
    "Inspect: one word": in_report("x"),
    "Inspect: addresses": in_report("a@example.org "),
}


def cost(binary: Path, case: Case, size: int, times: int) -> tuple[float, float]:
    """Return a fresh gateway's CPU seconds a request, and its peak memory in MiB."""
    path, body, reply = case(size)
    cores = sorted(os.sched_getaffinity(0))
    with (
        tempfile.TemporaryDirectory() as name,
        servers.model(Path(name), cores[-1], reply) as model,
        servers.weir(binary, Path(name), cores[0], model, RULES) as weir,
    ):
        before = weir.cpu_seconds()
        for number in range(times):
            request = traffic.compact(body).replace("#serial#", str(number))
            if "upstream_" in servers.send(weir.port, f"POST {path}", weir.key, request):
                raise SystemExit("the stream ended in an error")
        return (weir.cpu_seconds() - before) / times, weir.peak_mebibytes()


def main() -> None:
    """Print the report as a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", default="", help="run the rows whose name has this in it")
    args = parser.parse_args()
    binary = args.binary.resolve()
    print("| Input | Size | CPU | CPU at 10 × the size | Growth | Peak memory at 10 × |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (size, case) in CASES.items():
        if args.only not in name:
            continue
        small, _ = cost(binary, case, size, 10)
        large, peak = cost(binary, case, 10 * size, 3)
        print(
            f"| {name} | {size:,} | {small * 1000:,.0f} ms | {large * 1000:,.0f} ms "
            f"| {large / small:.1f} × | {peak:.0f} MiB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
