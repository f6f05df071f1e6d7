"""What a test arranges and observes: keys, the model's reply, and what reached the model."""

import json
from functools import cached_property
from time import monotonic
from urllib.request import Request, urlopen

from anthropic import Anthropic
from openai import OpenAI

ADDRESS = "nora.vik@example.org"
MASK = "[REDACTED:email]"


def rule(guardrail, phase, verdict, **config):
    return {"guardrail_id": guardrail, "phase": phase, "verdict": verdict, "config": config}


REDACT_INPUT = rule("pii_redactor", "input", "redact")
REDACT_OUTPUT = rule("pii_redactor", "output", "redact")


class User:
    """A key, and both SDKs with nothing changed but the base URL and that key."""

    def __init__(self, url, key, key_id=None):
        self.url, self.key, self.key_id = url, key, key_id

    @cached_property
    def openai(self):
        return OpenAI(base_url=f"{self.url}/v1", api_key=self.key)

    @cached_property
    def anthropic(self):
        return Anthropic(base_url=self.url, api_key=self.key)


class Gateway:
    def __init__(self, rig):
        self.url, self.upstream_key = rig["url"], rig["upstreamKey"]
        self._rig = rig

    def user(self, *rules):
        """A new key, bound to a policy of these rules. With no rules it is unbound."""
        key = self._admin("POST", "/keys", {"name": "sdk"})
        if rules:
            policy = self._admin("POST", "/guardrail-policies", {"name": "sdk", "rules": rules})
            self._admin("PUT", f"/keys/{key['id']}/guardrails", {"policy_id": policy["id"]})
        return User(self.url, key["key"], key["id"])

    def audited_requests(self, user):
        """The request id of each of the key's audit rows, once there is one."""
        path, give_up = f"/guardrail-executions?key_id={user.key_id}", monotonic() + 30
        while not (rows := self._admin("GET", path)["executions"]):
            assert monotonic() < give_up, "no audit row was written"
        return [row["request_id"] for row in rows]

    def model_says(self, text):
        self.script({"content": text})

    def model_calls(self, *calls):
        self.script({"toolCalls": [c | {"arguments": json.dumps(c["arguments"])} for c in calls]})

    def script(self, response):
        send("PUT", f"{self._rig['upstream']}/script", response, {})

    def exchanges(self):
        """The path, headers, body and reply of each upstream call since the last script."""
        return send("GET", f"{self._rig['upstream']}/script", None, {})

    def _admin(self, method, path, body=None):
        headers = {"authorization": f"Bearer {self._rig['adminToken']}"}
        return send(method, self._rig["admin"] + path, body, headers)


def send(method, url, body, headers):
    data = None if body is None else json.dumps(body).encode()
    request = Request(url, data, headers | {"content-type": "application/json"}, method=method)
    with urlopen(request) as response:
        return json.load(response)
