"""HTTP requests, with no proxy and no exception for a status."""

import json
import ssl
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from . import Json

PROMPT = "Write to nora@example.org"
REDACTED = "Write to [REDACTED:email]"


@dataclass
class Client:
    base: str
    key: str = ""
    trust: ssl.SSLContext | None = None

    def send(self, path: str, body: Json | None = None) -> HTTPResponse:
        url = urlsplit(self.base + path)
        connection = HTTPConnection(url.netloc, timeout=30)
        if url.scheme == "https":
            connection = HTTPSConnection(url.netloc, timeout=30, context=self.trust)
        headers = {"content-type": "application/json", "connection": "close"}
        if self.key:
            headers["authorization"] = f"Bearer {self.key}"
        method, text = ("POST", json.dumps(body)) if body else ("GET", None)
        connection.request(method, url.path, text, headers)
        return connection.getresponse()

    def json(self, path: str, body: Json | None = None) -> Any:
        with self.send(path, body) as response:
            text = response.read()
        assert response.status < 300, (response.status, text)
        return json.loads(text)

    def chat(self, text: str = PROMPT, model: str = "gpt-4o", **more: object) -> HTTPResponse:
        body = {"model": model, "messages": [{"role": "user", "content": text}], **more}
        return self.send("/v1/chat/completions", body)

    def reply(self, model: str = "gpt-4o") -> str:
        with self.chat(model=model) as response:
            text = response.read()
        assert response.status == 200, (response.status, text)
        return str(json.loads(text)["choices"][0]["message"]["content"])

    def guarded_key(self) -> str:
        """As the admin: makes a key whose prompts are redacted."""
        rule = {"guardrail_id": "pii_redactor", "phase": "input", "verdict": "redact"}
        policy = self.json("/api/v1/guardrail-policies", {"name": "Web", "rules": [rule]})
        body = {"name": "web", "policy_id": policy["id"]}
        return str(self.json("/api/v1/keys", body)["key"])


def status(url: str, trust: ssl.SSLContext | None = None) -> int | None:
    """None if there is no answer."""
    try:
        with Client(url, trust=trust).send("") as response:
            return response.status
    except OSError:
        return None
