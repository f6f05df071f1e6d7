"""Measure how long small requests take while large bodies are scanned on the same core."""

import asyncio
import os
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import http1
import overhead
import traffic
from rig import Rig, against
from servers import Server

RATE, SECONDS = 200, 15
LARGE_BYTES = 10_000_000
SENDERS = (0, 1, 4)
TARGET_MILLISECONDS = 5
SMALL = traffic.chat([])


async def time_small(weir: Server, seconds: int) -> list[float]:
    """Return each request's milliseconds. None waits for an earlier one, so stalls count fully."""
    idle: list[http1.Connection] = []

    async def time_one() -> float:
        request = SMALL.replace("#serial#", f"n{time.monotonic_ns():x}")
        began = time.perf_counter()
        connection = idle.pop() if idle else await http1.Connection.open(weir)
        reply = await http1.read_body(connection.reader, await connection.ask(request))
        elapsed = time.perf_counter() - began
        idle.append(connection)
        if traffic.REDACTED not in reply:
            raise ValueError(f"a reply was not redacted: {reply}")
        return elapsed * 1000

    first, tasks = time.monotonic(), []
    for number in range(RATE * seconds):
        await asyncio.sleep(first + number / RATE - time.monotonic())
        tasks.append(asyncio.create_task(time_one()))
    times = await asyncio.gather(*tasks)
    for connection in idle:
        connection.writer.close()
    return times


def measure(rig: Rig, model: Server, senders: int) -> tuple[list[float], float, float]:
    """Return the small requests' times, the large bodies a second, and the peak memory."""
    body = rig.folder / "large"
    paragraph = traffic.prose(100_000, 3)
    body.write_text(traffic.chat(["#serial# " + paragraph * (LARGE_BYTES // len(paragraph))]))
    # wrk shares the timing client's core, so it is started from a thread of the lowest priority.
    with rig.weir(model) as weir, ThreadPoolExecutor(initializer=os.nice, initargs=(19,)) as pool:
        arguments = (weir, body, rig.other_core, SECONDS + 3, 0, overhead.PATH, senders)
        large = [pool.submit(overhead.load, *arguments)] if senders else []
        warm_up = asyncio.run(time_small(weir, 2))
        times = asyncio.run(time_small(weir, SECONDS))
        rounds = [one.result() for one in large]
        peak = weir.peak_mebibytes()
    overhead.check_audit_log(rig.folder, len(warm_up + times) + sum(one.requests for one in rounds))
    return times, sum(one.rate for one in rounds), peak


def report(rig: Rig) -> None:
    """Print a row for each number of clients that send large bodies without a pause."""
    print(
        "| Clients sending 10 MB | Bodies/s | Small: p50 | p99 | Slowest | Peak memory | Target |"
    )
    print("|--:|--:|--:|--:|--:|--:|---|")
    with rig.model() as model:
        for senders in SENDERS:
            times, rate, peak = measure(rig.inside(str(senders)), model, senders)
            p50, p99 = statistics.median(times), statistics.quantiles(times, n=100)[-1]
            print(
                f"| {senders} | {rate:.1f} | {p50:.2f} ms | {p99:.2f} ms | {max(times):.1f} ms "
                f"| {peak:.0f} MiB | {against(TARGET_MILLISECONDS, p99, 'ms')} |",
                flush=True,
            )
