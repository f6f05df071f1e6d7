"""What Anthropic's beta `.stream()` helper makes of compaction and of a resumed turn."""

import pytest

from gateway import ADDRESS, MASK, REDACT_OUTPUT
from raw import model_streams
from ways import MODEL


def stream_of(gateway, block, deltas):
    """The helper's stream, under a redact rule, of a message with one block."""
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {"id": "msg_1", "type": "message", "role": "assistant", "model": MODEL}
    events = [
        {"type": "message_start", "message": message | {"content": [], "usage": usage}},
        {"type": "content_block_start", "index": 0, "content_block": block},
        *({"type": "content_block_delta", "index": 0} | delta for delta in deltas),
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": {"stop_reason": "end_turn"}, "usage": usage},
    ]
    model_streams(gateway, "messages", events)
    return gateway.user(REDACT_OUTPUT).anthropic.beta.messages.stream(
        model=MODEL, max_tokens=100, messages=[{"role": "user", "content": "Go on."}]
    )


def test_the_final_message_has_the_whole_compaction_summary(gateway):
    summary = "The user wrote to {} and is waiting for an answer"
    delta = {
        "type": "compaction_delta",
        "content": summary.format(ADDRESS),
        "encrypted_content": "c2VhbGVk",
    }
    with stream_of(gateway, {"type": "compaction", "content": None}, [{"delta": delta}]) as stream:
        [block] = stream.get_final_message().content
    assert (block.content, block.encrypted_content) == (summary.format(MASK), "c2VhbGVk")


@pytest.mark.parametrize(
    ("replayed", "new"),
    [
        pytest.param(["You have ", "seen this"], [], id="only replayed"),
        pytest.param(["You have ", "seen this. "], ["This is ", "new"], id="after a sentence"),
        pytest.param(["You have ", "seen this"], [" but not ", "this"], id="after a word"),
        pytest.param(["You have ", "seen half a wo"], ["rd", " only"], id="inside a word"),
        pytest.param([f"I wrote to {ADDRESS}"], [" and to ", ADDRESS], id="after a match"),
    ],
)
def test_text_stream_shows_all_new_text_and_none_that_is_replayed(gateway, replayed, new):
    def delta(text):
        return {"delta": {"type": "text_delta", "text": text}}

    deltas = [delta(text) | {"replayed": True} for text in replayed] + [*map(delta, new)]
    with stream_of(gateway, {"type": "text", "text": ""}, deltas) as stream:
        shown = "".join(stream.text_stream)
        [block] = stream.get_final_message().content
    assert shown == "".join(new).replace(ADDRESS, MASK)
    assert block.text == "".join(replayed + new).replace(ADDRESS, MASK)
