"""Measure Weir's memory with 10,000 slow guarded streams open at once, and check every one."""

import asyncio
import os
import resource
import socket
import time
from contextlib import closing

import http1
import http2
import overhead
import traffic
from rig import Rig, against
from servers import Server

STREAMS = 10_000
TARGET_MEBIBYTES = 400
PAUSE_SECONDS = 2
PATIENCE_SECONDS = 300
OPENING_AT_ONCE = 100
# For listeners, the database and the HTTP/2 connections.
SPARE_FILES = 128

REQUEST = traffic.chat([], stream=True)
MIDDLE = len(traffic.ADDRESS) // 2
# After its number, each reply has these deltas, with a wait for all streams between the lists.
BEFORE = [" is", " open.", " Write", " to ", traffic.ADDRESS[:MIDDLE]]
AFTER = [traffic.ADDRESS[MIDDLE:], " today", " and", " wait", " for", " an", " answer", "."]


class SlowModel:
    """An upstream that stops each reply in the middle of an address until all have got there."""

    def __init__(self) -> None:
        self.all_open = asyncio.Barrier(STREAMS)

    async def serve(self, listener: socket.socket, tasks: asyncio.TaskGroup) -> None:
        """Take a connection for each stream. Within `tasks`, one failure ends them all."""
        listener.setblocking(False)
        for _ in range(STREAMS):
            connection, _ = await asyncio.get_running_loop().sock_accept(listener)
            tasks.create_task(self.answer(connection))

    async def answer(self, connection: socket.socket) -> None:
        """Stream a reply that begins with the request's number."""
        reader, writer = await asyncio.open_connection(sock=connection)
        with closing(writer):
            request = await http1.read_body(reader, await http1.read_head(reader))
            if traffic.ADDRESS in request or traffic.REDACTED not in request:
                raise ValueError(f"a prompt arrived unredacted: {request}")
            number = request.partition("Stream ")[2].partition(".")[0]
            events = traffic.stream([f"Stream {number}", *BEFORE, *AFTER]).split("\n\n")[:-1]
            writer.write(b"HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\n")
            writer.write(b"transfer-encoding: chunked\r\n\r\n")
            for event in events:
                writer.write(http1.chunk(f"{event}\n\n"))
                if f'"{BEFORE[-1]}"' in event:
                    await self.all_open.wait()
                    # Released together, the streams would otherwise go on in step.
                    await asyncio.sleep(int(number) / STREAMS * PAUSE_SECONDS)
                await asyncio.sleep(PAUSE_SECONDS)
            writer.write(http1.chunk(""))


def request(number: int) -> str:
    """Return the body of a stream's request."""
    return REQUEST.replace("#serial#", f"Stream {number}.")


def check(number: int, reply: str) -> None:
    """Raise an error unless this is the stream's own reply, whole and redacted."""
    sent = "".join([f"Stream {number}", *BEFORE, *AFTER])
    if traffic.content(reply) != sent.replace(traffic.ADDRESS, traffic.REDACTED):
        raise ValueError(f"stream {number} was not whole and redacted:\n{reply}")


async def follow_one(weir: Server, number: int, opening: asyncio.Semaphore) -> None:
    """Read a stream on a connection of its own."""
    async with opening:
        connection = await http1.Connection.open(weir)
        head = await connection.ask(request(number))
    with closing(connection.writer):
        check(number, await http1.read_body(connection.reader, head))


async def follow_many(weir: Server, numbers: range) -> None:
    """Read several streams on one connection."""
    replies = await http2.ask_all(weir, [request(number) for number in numbers])
    for number, reply in zip(numbers, replies, strict=True):
        check(number, reply)


async def follow_all(weir: Server, listener: socket.socket, alone: int) -> None:
    """Be both ends of every stream, of which `alone` have their own connection."""
    opening = asyncio.Semaphore(OPENING_AT_ONCE)
    async with asyncio.timeout(PATIENCE_SECONDS), asyncio.TaskGroup() as tasks:
        tasks.create_task(SlowModel().serve(listener, tasks))
        for number in range(alone):
            tasks.create_task(follow_one(weir, number, opening))
        for first in range(alone, STREAMS, http2.MOST_STREAMS):
            tasks.create_task(follow_many(weir, range(first, STREAMS)[: http2.MOST_STREAMS]))


def connections_allowed() -> int:
    """Return how many streams can have their own connection, as that takes a second file."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if most < STREAMS + SPARE_FILES:
        raise SystemExit(f"`ulimit -Hn` is {most}; raise it to {2 * STREAMS + SPARE_FILES}")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    return min(STREAMS, most - STREAMS - SPARE_FILES)


def report(rig: Rig) -> None:
    """Print one row, or stop if any stream went wrong."""
    alone = connections_allowed()
    with (
        socket.create_server(("127.0.0.1", 0), backlog=STREAMS) as listener,
        rig.weir(Server(os.getpid(), listener.getsockname()[1])) as weir,
    ):
        idle, began = weir.mebibytes(), time.monotonic()
        try:
            asyncio.run(follow_all(weir, listener, alone))
        except TimeoutError:
            raise SystemExit(f"the streams had not ended after {PATIENCE_SECONDS} s") from None
        except ExceptionGroup as failures:
            raise SystemExit(f"a stream failed: {failures.exceptions[0]!r}") from None
        peak, seconds = weir.peak_mebibytes(), time.monotonic() - began
    overhead.check_audit_log(rig.folder, STREAMS)
    print("| Streams, all whole | HTTP/1.1 | HTTP/2 | Time | Peak memory | A stream | Target |")
    print("|--:|--:|--:|--:|--:|--:|---|")
    print(
        f"| {STREAMS:,} | {alone:,} | {STREAMS - alone:,} | {seconds:.0f} s | {peak:.0f} MiB "
        f"| {(peak - idle) * 1024 / STREAMS:.1f} KiB | {against(TARGET_MEBIBYTES, peak, 'MiB')} |"
    )
