"""Exact bodies and events sent through Weir, with no SDK to tidy them."""

import json
from urllib.error import HTTPError
from urllib.request import Request, urlopen

# What ends each endpoint's stream, before any `[DONE]`.
ENDINGS: dict[str, dict] = {
    "messages": {"type": "message_stop"},
    "responses": {"type": "response.completed", "response": {"status": "completed"}},
    "chat/completions": {"choices": [{"index": 0, "delta": {}, "finish_reason": "stop"}]},
    "completions": {"choices": [{"index": 0, "text": "", "finish_reason": "stop"}]},
}
LAST_EVENTS = {
    "message_stop",
    "response.completed",
    "response.incomplete",
    "response.failed",
    "error",
}


def post(user, endpoint, body):
    """The status and the text of Weir's answer."""
    headers = {"authorization": f"Bearer {user.key}", "content-type": "application/json"}
    data = json.dumps({"model": "mock"} | body).encode()
    try:
        response = urlopen(Request(f"{user.url}/v1/{endpoint}", data, headers))
    except HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


def answer(user, endpoint, body):
    status, text = post(user, endpoint, body)
    assert status == 200, text
    return text


def model_replies(gateway, body):
    gateway.script({"raw": {"contentType": "application/json", "body": json.dumps(body)}})


def model_streams(gateway, endpoint, events):
    """The stream is ended for the test, unless its last event does that."""
    if events[-1].get("type") not in LAST_EVENTS:
        events = [*events, ENDINGS[endpoint]]
    if endpoint.endswith("completions"):
        frames = [*(f"data: {json.dumps(event)}" for event in events), "data: [DONE]"]
    else:
        frames = [f"event: {event['type']}\ndata: {json.dumps(event)}" for event in events]
    body = "".join(f"{frame}\n\n" for frame in frames)
    gateway.script({"raw": {"contentType": "text/event-stream", "body": body}})


def streamed(gateway, user, endpoint, events):
    """The events that the client gets when the model sends these."""
    model_streams(gateway, endpoint, events)
    lines = answer(user, endpoint, {"stream": True}).splitlines()
    return [json.loads(line.removeprefix("data:")) for line in lines if line.startswith("data: {")]
