"""The requests and replies that the benchmark sends."""

import json
import random
import re
from dataclasses import dataclass

ADDRESS = "nora.vik@example.org"
REDACTED = "[REDACTED:email]"

SENTENCES = [
    "Could you summarise the main points of the attached report for me?",
    "The committee met on Tuesday and agreed to review the previous budget in spring.",
    "Sales rose by 12 percent in 2025, although shipping costs grew faster than expected.",
    "Please follow the instructions in section 4 and tell me if anything is unclear.",
    "Our system sends a reminder when an order has been waiting for more than 3 days.",
    'She called the first draft "promising", but asked for shorter paragraphs.',
    "If the cache is cold, the service falls back to the database and logs a warning.",
    "I would like a friendly tone, with no jargon and a short list of next steps.\n",
    "Most of the team prefers the second option, because it is easier to explain.",
    "You can ignore the appendix for now; it has not changed since the last version.",
]


@dataclass(frozen=True)
class Scenario:
    """One row of the report. Its target is the most that Weir may cost, in multiples of nginx."""

    name: str
    request: str
    target: float
    guarded: bool = True
    streamed: bool = False


def prose(length: int, seed: int) -> str:
    """Return ordinary sentences, about `length` characters of them."""
    choose = random.Random(seed).choice
    text = ""
    while len(text) < length:
        text += choose(SENTENCES) + " "
    return text[:length]


def compact(value: object) -> str:
    """Return JSON with no spaces, as SDKs and servers write it."""
    return json.dumps(value, separators=(",", ":"))


def chat(history: list[str], *, stream: bool = False) -> str:
    """Return a request whose last message is 1 KB of new text with an address."""
    last = f"#serial# {prose(450, 1)} Write to {ADDRESS} today. {prose(450, 2)}"
    roles = ("user", "assistant")
    messages = [{"role": roles[n % 2], "content": text} for n, text in enumerate([*history, last])]
    return compact({"model": "bench", "stream": stream, "messages": messages})


def scenarios() -> list[Scenario]:
    """Return every row of the report."""
    new = ["#serial# " + prose(99_000, 3), "Go on."]
    seen = [prose(2000, n) for n in range(50)]
    return [
        Scenario("1 KB, no policy", chat([]), 1.6, guarded=False),
        Scenario("1 KB, guarded", chat([]), 3),
        Scenario("100 KB of new text, guarded", chat(new), 15),
        Scenario("100 KB seen + 1 KB new, guarded", chat(seen), 4),
        Scenario("1 KB, guarded, 200 deltas", chat([], stream=True), 7, streamed=True),
    ]


REPLY = f"{prose(480, 4)} Ask {ADDRESS} about it. {prose(900, 5)}"
ENVELOPE = {"id": "chatcmpl-bench", "created": 1767225600, "model": "bench"}


def reply(*, streamed: bool) -> str:
    """Return about 1 KB with an address in it, whole or as 200 token-sized deltas."""
    return stream(re.findall(r"\s*(?:\w{1,7}|\S)", REPLY)[:200]) if streamed else whole(REPLY[:800])


def whole(text: str) -> str:
    """Return a plain reply."""
    message = {"role": "assistant", "content": text}
    choice = {"index": 0, "message": message, "finish_reason": "stop"}
    usage = {"prompt_tokens": 250, "completion_tokens": 200, "total_tokens": 450}
    return compact({**ENVELOPE, "object": "chat.completion", "choices": [choice], "usage": usage})


def stream(pieces: list[str]) -> str:
    """Return a streamed reply."""

    def event(delta: dict[str, str], finish_reason: str | None = None) -> str:
        choice = {"index": 0, "delta": delta, "finish_reason": finish_reason}
        chunk = {**ENVELOPE, "object": "chat.completion.chunk", "choices": [choice]}
        return f"data: {compact(chunk)}\n\n"

    deltas = "".join(event({"content": piece}) for piece in pieces)
    return event({"role": "assistant"}) + deltas + event({}, "stop") + "data: [DONE]\n\n"


def content(reply: str) -> str:
    """Return the text of a reply. A stream that holds an error or stops short has none."""
    if reply.startswith("{"):
        return str(json.loads(reply)["choices"][0]["message"]["content"])
    events = [line[5:].strip() for line in reply.splitlines() if line.startswith("data:")]
    if events[-1:] != ["[DONE]"]:
        return ""
    chunks = [json.loads(event) for event in events[:-1]]
    if any("error" in chunk for chunk in chunks):
        return ""
    choices = [choice for chunk in chunks for choice in chunk["choices"]]
    if not any(choice.get("finish_reason") == "stop" for choice in choices):
        return ""
    return "".join(choice["delta"].get("content") or "" for choice in choices)
