"""A model server that repeats the prompt. Under /broken it answers 500."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from . import Json

ADDRESS = ("127.0.0.1", 9000)
URL = "http://{}:{}/v1".format(*ADDRESS)
USAGE = {"prompt_tokens": 7, "completion_tokens": 5, "total_tokens": 12}


class Upstream(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(ADDRESS, Handler)
        self.credentials: list[str | None] = []
        # While this is clear, a stream stops after its first delta.
        self.flowing = threading.Event()
        self.flowing.set()


class Handler(BaseHTTPRequestHandler):
    server: Upstream

    def do_POST(self) -> None:
        body = json.loads(self.rfile.read(int(self.headers["content-length"])))
        self.server.credentials.append(self.headers["authorization"] or self.headers["api-key"])
        message = {"role": "assistant", "content": body["messages"][-1]["content"]}
        if self.path.startswith("/broken"):
            self.send_error(500)
        elif body.get("stream"):
            self.begin("text/event-stream")
            self.event({"choices": [{"index": 0, "delta": message}]})
            self.server.flowing.wait()
            last = {"index": 0, "delta": {"content": " The end."}, "finish_reason": "stop"}
            self.event({"choices": [last], "usage": USAGE})
            self.wfile.write(b"data: [DONE]\n\n")
        else:
            self.begin("application/json")
            choice = {"index": 0, "message": message, "finish_reason": "stop"}
            self.wfile.write(json.dumps({"choices": [choice], "usage": USAGE}).encode())

    def begin(self, kind: str) -> None:
        self.send_response(200)
        self.send_header("content-type", kind)
        self.end_headers()

    def event(self, chunk: Json) -> None:
        self.wfile.write(f"data: {json.dumps(chunk)}\n\n".encode())
