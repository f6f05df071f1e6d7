"""Measure Weir under strain. A wrong answer stops the run; a missed target is only reported."""

import argparse
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import keys
import latency
import overhead
import soak
import startup
import streams
from rig import Rig


def main() -> None:
    """Print the report as Markdown tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", default="", help="run the parts whose name has this in it")
    parser.add_argument("--soak-seconds", type=int, default=600)
    args = parser.parse_args()
    if args.soak_seconds < 1:
        parser.error("--soak-seconds must be at least 1")
    parts: dict[str, Callable[[Rig], None]] = {
        "start-up": startup.report,
        "slow streams": streams.report,
        "latency beside large bodies": latency.report,
        "many keys": keys.report,
        "soak": partial(soak.report, seconds=args.soak_seconds),
    }
    chosen = [name for name in parts if args.only.lower() in name]
    if not chosen:
        parser.error(f"--only matches none of: {', '.join(parts)}")
    own_core, other_core = overhead.cores()
    # This process is a client too, so it keeps off Weir's core.
    os.sched_setaffinity(0, {other_core})
    for name in chosen:
        print(f"## {name.capitalize()}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Rig(args.binary.resolve(), Path(folder), own_core, other_core))
        print(flush=True)


if __name__ == "__main__":
    main()
