"""Just enough HTTP/1.1 over asyncio to hold thousands of exchanges open."""

import asyncio
from dataclasses import dataclass

from overhead import PATH
from servers import Server


@dataclass
class Connection:
    """A client's connection, which takes one request at a time."""

    server: Server
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    @classmethod
    async def open(cls, server: Server) -> "Connection":
        """Connect over loopback."""
        return cls(server, *await asyncio.open_connection("127.0.0.1", server.port))

    async def ask(self, body: str) -> str:
        """Send a chat request, and return the head of its reply, which must be a 200."""
        self.writer.write(
            f"POST {PATH} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\n"
            f"authorization: Bearer {self.server.key}\r\n"
            f"content-length: {len(body.encode())}\r\n\r\n{body}".encode()
        )
        head = await read_head(self.reader)
        if not head.startswith("http/1.1 200"):
            raise ValueError(f"{head.splitlines()[0]}: {await read_body(self.reader, head)}")
        return head


async def read_head(reader: asyncio.StreamReader) -> str:
    """Return a message's first line and headers, in lower case."""
    return (await reader.readuntil(b"\r\n\r\n")).decode().lower()


async def read_body(reader: asyncio.StreamReader, head: str) -> str:
    """Return the body that follows `head`. One that is cut short raises an error."""
    if length := head.partition("\ncontent-length:")[2]:
        return (await reader.readexactly(int(length.split()[0]))).decode()
    body = b""
    while size := int(await reader.readuntil(b"\r\n"), 16):
        body += (await reader.readexactly(size + 2))[:-2]
    await reader.readexactly(2)
    return body.decode()


def chunk(text: str) -> bytes:
    """Return one piece of a chunked body. An empty one ends it."""
    return b"%x\r\n%s\r\n" % (len(text.encode()), text.encode())
