"""Just enough HTTP/2 to make many small requests on one connection."""

import asyncio
import struct
from contextlib import closing

from overhead import PATH
from servers import Server

MOST_STREAMS = 200
PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
DATA, HEADERS, RESET, SETTINGS, PING, GO_AWAY, WINDOW_UPDATE = 0, 1, 3, 4, 6, 7, 8
END_STREAM, ACK, END_HEADERS = 1, 1, 4
FIRST_WINDOW = 65_535


async def ask_all(server: Server, bodies: list[str]) -> list[str]:
    """Return the body of each chat request's reply. Each must fit in a stream's first window."""
    reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
    replies = {2 * n + 1: b"" for n in range(len(bodies))}
    unsent = [(stream, body.encode()) for stream, body in zip(replies, bodies, strict=True)]
    window, unfinished = FIRST_WINDOW, len(bodies)
    with closing(writer):
        writer.write(PREFACE + frame(SETTINGS, 0, 0, b""))
        writer.write(frame(WINDOW_UPDATE, 0, 0, (FIRST_WINDOW * len(bodies)).to_bytes(4)))
        while unfinished:
            while unsent and len(unsent[0][1]) <= window:
                stream, body = unsent.pop(0)
                window -= len(body)
                writer.write(frame(HEADERS, END_HEADERS, stream, headers(server, len(body))))
                writer.write(frame(DATA, END_STREAM, stream, body))
            length, kind, flags, stream = struct.unpack(">3sBBI", await reader.readexactly(9))
            payload = await reader.readexactly(int.from_bytes(length))
            if kind == DATA:
                replies[stream] += payload
            elif kind == WINDOW_UPDATE and not stream:
                window += int.from_bytes(payload)
            elif kind in (SETTINGS, PING) and not flags & ACK:
                writer.write(frame(kind, ACK, 0, payload if kind == PING else b""))
            elif kind in (RESET, GO_AWAY):
                raise ValueError(f"HTTP/2 stream {stream} was cut off: {payload.hex()}")
            if kind in (DATA, HEADERS) and flags & END_STREAM:
                unfinished -= 1
    return [reply.decode() for reply in replies.values()]


def frame(kind: int, flags: int, stream: int, payload: bytes) -> bytes:
    """Return a frame with its nine-byte head."""
    return struct.pack(">3sBBI", len(payload).to_bytes(3), kind, flags, stream) + payload


def headers(server: Server, length: int) -> bytes:
    """Return a request's headers as HPACK literals, which need no table if under 127 bytes."""
    fields = {":method": "POST", ":scheme": "http", ":authority": "127.0.0.1", ":path": PATH}
    fields |= {"authorization": f"Bearer {server.key}", "content-type": "application/json"}
    fields |= {"content-length": str(length)}
    return "".join(f"\0{len(k):c}{k}{len(v):c}{v}" for k, v in fields.items()).encode("ascii")
