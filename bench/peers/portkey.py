"""Portkey with its regex checks. Its PII and injection checks all ask outside services."""

import json
from pathlib import Path

from .peer import Launch, Peer

VERSION = "1.15.2"
# An address, a card, a US social security number, a phone number and an IPv4 address.
PII = [
    r"[\w.%+-]+@[\w.-]+\.[A-Za-z]{2,}",
    r"(?:\d{4}[ -]?){3}\d{4}",
    r"\d{3}-\d\d-\d{4}",
    r"\d{3}[ .-]\d{3}[ .-]\d{4}",
    r"(?:\d{1,3}\.){3}\d{1,3}",
]
INJECTION = "([Ii]gnore|[Dd]isregard|[Ff]orget) (all )?(previous|prior|above) (instructions|rules)"


def installation(home: Path) -> list[list[str]]:
    """Return the npm command. Portkey cannot stream with later versions of Hono's adapters."""
    packages = [f"@portkey-ai/gateway@{VERSION}", "@hono/node-server@1.13.8", "@hono/node-ws@1.2.0"]
    flags = ["--prefix", str(home), "--ignore-scripts", "--no-audit", "--no-fund"]
    return [["npm", "install", *flags, *packages]]


def launch(_folder: Path, port: int, upstream: str, guarded: bool) -> Launch:
    """Portkey takes its settings in a header of each request."""
    settings: dict[str, object] = {"provider": "openai", "api_key": "none", "custom_host": upstream}
    if guarded:
        redact = {"default.regexReplace": {"rule": rf"/\b(?:{'|'.join(PII)})\b/g"}}
        deny = {"default.regexMatch": {"rule": INJECTION, "not": True}, "deny": True}
        settings |= {"input_guardrails": [redact, deny], "output_guardrails": [redact]}
    confine = json.dumps(str(Path(__file__).resolve().with_name("loopback.cjs")))
    return Launch(
        [f"--port={port}", "--headless"],
        {"NODE_ENV": "production", "NODE_OPTIONS": f"--require {confine}"},
        {"x-portkey-config": json.dumps(settings)},
    )


PEER = Peer(f"Portkey {VERSION}", "portkey", "node_modules/.bin/gateway", installation, launch)
