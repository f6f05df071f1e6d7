"""The processes under test, each pinned to one core and bound to loopback."""

import json
import os
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

TOKEN = "bench-root-token"
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Server:
    """A running process, and the key and other headers that it takes."""

    pid: int
    port: int
    key: str = "none"
    admin_port: int = 0
    headers: dict[str, str] = field(default_factory=dict)

    def processes(self) -> dict[int, list[str]]:
        """Return it and its descendants, each with the fields of its `stat` after the name."""
        everyone = {}
        for path in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):  # A process may end while the others are read.
                everyone[int(path.name)] = (path / "stat").read_text().rpartition(")")[2].split()
        family = [self.pid]
        for parent in family:
            family += [pid for pid, fields in everyone.items() if int(fields[1]) == parent]
        return {pid: everyone[pid] for pid in family}

    def cpu_seconds(self) -> float:
        """Return the user and system time of all its threads and children, ended ones too."""
        ticks = sum(int(one) for fields in self.processes().values() for one in fields[11:15])
        return ticks / os.sysconf("SC_CLK_TCK")

    def peak_mebibytes(self) -> float:
        """Return the highest resident memory so far, summed over its processes."""
        return self.mebibytes("VmHWM")

    def mebibytes(self, kind: str = "VmRSS") -> float:
        """Return the resident memory of its processes, or another line of their `status`."""
        pages = (Path(f"/proc/{pid}/status").read_text() for pid in self.processes())
        return sum(int(page.partition(f"{kind}:")[2].split()[0]) for page in pages) / 1024


def find(program: str) -> str:
    """Return the path of a program, or stop and say how to get it."""
    path = shutil.which(program) or shutil.which(program, path="/usr/sbin")
    if path is None:
        raise SystemExit(
            f"{program} is missing; on Debian: apt-get install nginx-light wrk iproute2"
        )
    return path


def send(port: int, line: str, key: str, body: str, extra: Mapping[str, str] = {}) -> str:
    """Make one request, where `line` is a method and a path."""
    method, path = line.split()
    headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json", **extra}
    url = f"http://127.0.0.1:{port}{path}"
    request = urllib.request.Request(url, body.encode(), headers, method=method)
    with OPENER.open(request, timeout=120) as response:
        return str(response.read().decode())


def free_port() -> int:
    """Return a port that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def running(
    command: list[str],
    port: int,
    core: int,
    folder: Path,
    variables: Mapping[str, str] = {},
    log: IO[str] | None = None,
) -> Iterator[Server]:
    """Run a server until the block ends."""
    environment = {"PATH": os.environ["PATH"], "WEIR_ADMIN_TOKEN": TOKEN, **variables}
    pinned = ["taskset", "--cpu-list", str(core), *command]
    with subprocess.Popen(pinned, cwd=folder, env=environment, stdout=log, stderr=log) as process:
        try:
            while not is_listening(port):
                if process.poll() is not None:
                    raise SystemExit(f"{command[0]} did not start")
                time.sleep(0.001)
            yield Server(process.pid, port)
        finally:
            process.terminate()


def is_listening(port: int) -> bool:
    """Return whether the port takes connections."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(
    folder: Path, core: int, location: str, upstream: str = "", port: int = 0
) -> Iterator[Server]:
    """Run one nginx process that buffers nothing to disk and logs no request."""
    port = port or free_port()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    config = folder / f"nginx-{port}.conf"
    config.write_text(f"""
        daemon off; master_process off; pid nginx-{port}.pid; error_log stderr;
        events {{}}
        http {{
            access_log off; keepalive_requests 100000000;
            client_max_body_size 0; client_body_buffer_size 256k;
            {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
            {upstream}
            server {{ listen 127.0.0.1:{port}; location / {{ {location} }} }}
        }}""")
    command = [find("nginx"), "-e", "stderr", "-p", str(folder), "-c", str(config)]
    with running(command, port, core, folder) as server:
        yield server


def media_type(reply: str) -> str:
    """Return the content type of a plain or streamed reply."""
    return "text/event-stream" if reply.startswith("data:") else "application/json"


@contextmanager
def model(folder: Path, core: int, reply: str, port: int = 0) -> Iterator[Server]:
    """Run an upstream that gives one answer to every request, all at once."""
    (folder / "reply").write_text(reply)
    location = f"""root {folder}; default_type {media_type(reply)}; open_file_cache max=4; etag off;
        output_buffers 1 64k; try_files /reply =404; error_page 405 =200 /reply;"""
    with nginx(folder, core, location, port=port) as server:
        yield server


@contextmanager
def pipe(folder: Path, core: int, upstream: Server) -> Iterator[Server]:
    """Run nginx as a plain proxy that passes replies on as they come."""
    pool = f"""upstream model {{
        server 127.0.0.1:{upstream.port}; keepalive 64; keepalive_requests 100000000; }}"""
    location = """proxy_pass http://model; proxy_http_version 1.1; proxy_set_header Connection "";
        proxy_buffering off; proxy_buffer_size 64k; proxy_buffers 4 64k;"""
    with nginx(folder, core, location, pool) as server:
        yield server


def specs(rules: list[str]) -> list[dict[str, str]]:
    """Return rules as the API takes them. A rule is three words."""
    fields = ("guardrail_id", "phase", "verdict")
    return [dict(zip(fields, rule.split(), strict=True)) for rule in rules]


def serve(binary: Path, port: int, admin_port: int, upstream: Server) -> list[str]:
    """Return the command that starts Weir."""
    command = [str(binary), "serve", "--log-level", "warn"]
    command += ["--listen", f"127.0.0.1:{port}", "--admin-listen", f"127.0.0.1:{admin_port}"]
    return [*command, "--upstream", f"http://127.0.0.1:{upstream.port}/v1"]


@contextmanager
def weir(
    binary: Path, folder: Path, core: int, upstream: Server, rules: list[str]
) -> Iterator[Server]:
    """Run Weir at its default settings, with one key."""
    port, admin_port = free_port(), free_port()
    command = serve(binary, port, admin_port, upstream)

    def admin(line: str, body: object) -> dict[str, str]:
        return dict(json.loads(send(admin_port, line, TOKEN, json.dumps(body))))

    with running(command, admin_port, core, folder) as server:
        key = admin("POST /api/v1/keys", {"name": "bench"})
        if rules:
            body = {"name": "Bench", "rules": specs(rules)}
            policy = admin("POST /api/v1/guardrail-policies", body)
            admin(f"PUT /api/v1/keys/{key['id']}/guardrails", {"policy_id": policy["id"]})
        yield Server(server.pid, port, key["key"], admin_port)
