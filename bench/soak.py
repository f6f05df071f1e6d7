"""Watch Weir's resident memory under every kind of guarded load at once."""

import statistics
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from dataclasses import replace

import keys
import overhead
import servers
import traffic
from rig import Rig
from servers import Server

KEYS = 1000
SCENARIOS = [scenario for scenario in traffic.scenarios() if scenario.guarded]


def model(rig: Rig) -> AbstractContextManager[Server]:
    """Run an upstream that reads from the query, which Weir passes on, whether to stream."""
    (rig.folder / "reply.json").write_text(traffic.reply(streamed=False))
    (rig.folder / "reply.sse").write_text(traffic.reply(streamed=True))
    location = f"""root {rig.folder}; types {{ application/json json; text/event-stream sse; }}
        try_files /reply.$args =404; error_page 405 =200 /?$args;"""
    return servers.nginx(rig.folder, rig.other_core, location)


def stretch(rig: Rig, weir: Server, minute: int, seconds: int) -> tuple[int, list[float]]:
    """Run one wrk for each scenario; return the requests answered, and each second's memory."""

    def load(index: int) -> int:
        scenario = SCENARIOS[index]
        body = rig.folder / f"request-{index}"
        body.write_text(scenario.request)
        path = f"{overhead.PATH}?{'sse' if scenario.streamed else 'json'}"
        number, share = minute * len(SCENARIOS) + index, overhead.CONNECTIONS // len(SCENARIOS)
        return overhead.load(weir, body, rig.other_core, seconds, number, path, share).requests

    samples = []
    with ThreadPoolExecutor(len(SCENARIOS)) as pool:
        loads = [pool.submit(load, index) for index in range(len(SCENARIOS))]
        while wait(loads, timeout=1).not_done:
            samples.append(weir.mebibytes())
    return sum(one.result() for one in loads), samples


def report(rig: Rig, seconds: int) -> None:
    """Print a row for each minute."""
    print("| Until | Requests so far | Resident memory, median | Highest |\n|--:|--:|--:|--:|")
    total, medians = 0, []
    with model(rig) as upstream, rig.weir(upstream) as weir:
        clients = replace(weir, key=",".join(keys.add(weir, KEYS)))
        for minute, start in enumerate(range(0, seconds, 60)):
            end = min(start + 60, seconds)
            requests, samples = stretch(rig, clients, minute, end - start)
            total += requests
            medians.append(statistics.median(samples))
            print(
                f"| {end // 60}:{end % 60:02} | {total:,} | {medians[-1]:.1f} MiB "
                f"| {max(samples):.1f} MiB |",
                flush=True,
            )
    overhead.check_audit_log(rig.folder, total)
    # The first minute fills the caches.
    if len(medians) > 2:
        print(f"\nFrom the second minute to the last: {medians[-1] - medians[1]:+.1f} MiB.")
