"""Speed and false denials on long texts, such as coding agents send.

Usage: detectors.py WEIR NAME=GLOB...

The files that each pattern matches are shuffled and joined into texts of 100 KB.
They are taken to hold no attack.
"""

import glob
import gzip
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import Any

LENGTH = 100_000
TEXTS = 60
ROUNDS = 7
GUARDRAILS = ["pii_redactor", "secrets", "prompt_injection", "profanity"]


def long_texts(pattern: str) -> Iterator[str]:
    paths = sorted(glob.glob(pattern, recursive=True))
    random.Random(7).shuffle(paths)
    text = ""
    for path in map(Path, paths):
        try:
            data = path.read_bytes()
            text += (gzip.decompress(data) if path.suffix == ".gz" else data).decode() + "\n"
        except (OSError, UnicodeDecodeError):
            continue
        if len(text) >= LENGTH:
            yield text[:LENGTH]
            text = ""


def measure(weir: str, guardrail: str, texts: list[str], role: str = "tool") -> dict[str, Any]:
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as file:
        file.writelines(
            json.dumps({"text": text, "role": role, "label": 0}) + "\n" for text in texts
        )
        file.flush()
        command = [weir, "eval", "--json", "--guardrail", guardrail, file.name]
        total: dict[str, Any] = json.loads(subprocess.check_output(command))["sources"][-1]
        return total


def denied(weir: str, texts: list[str]) -> str:
    counts = [measure(weir, "prompt_injection", texts, role) for role in ["user", "tool"]]
    return f"{counts[0]['false_positives']} / {counts[1]['false_positives']} of {len(texts)}"


def main() -> None:
    weir, *corpora = sys.argv[1:]
    print("| Text | PII | Secrets | Injection | Profanity | Together | 2 KB | 100 KB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, pattern in (corpus.split("=", 1) for corpus in corpora):
        texts = list(islice(long_texts(pattern), TEXTS))
        if not texts:
            sys.exit(f"{pattern} matches less than {LENGTH} bytes of text")
        # Enough that filling the caches of a new process is a small part of it.
        plenty = list(islice(cycle(texts), TEXTS))
        rounds = [
            [measure(weir, guardrail, plenty)["mb_per_second"] for guardrail in GUARDRAILS]
            for _ in range(ROUNDS)
        ]
        speeds = [max(column) for column in zip(*rounds, strict=True)]
        speeds.append(1 / sum(1 / speed for speed in speeds))
        short = [text[at : at + 2000] for text in texts for at in range(0, LENGTH, 10_000)]
        cells = [name, *(f"{speed:.0f}" for speed in speeds), denied(weir, short)]
        print("|", " | ".join([*cells, denied(weir, texts)]), "|")


if __name__ == "__main__":
    main()
