import json

import pytest

from gateway import ADDRESS, MASK, REDACT_INPUT
from ways import CHAT, MESSAGES, MODEL, RESPONSES, Endpoint, each_way

TEXT = f"Write to {ADDRESS} today."
ARGUMENTS = json.dumps({"to": ADDRESS})
CONVERSATIONS: dict[Endpoint, dict] = {
    CHAT: {
        "messages": [
            {"role": "system", "content": TEXT},
            {"role": "user", "content": [{"type": "text", "text": TEXT}]},
            {
                "role": "assistant",
                "tool_calls": [
                    {
                        "id": "c1",
                        "type": "function",
                        "function": {"name": "mail", "arguments": ARGUMENTS},
                    }
                ],
            },
            {"role": "tool", "tool_call_id": "c1", "content": TEXT},
        ]
    },
    RESPONSES: {
        "instructions": TEXT,
        "input": [
            {"role": "user", "content": [{"type": "input_text", "text": TEXT}]},
            {"type": "function_call", "call_id": "c1", "name": "mail", "arguments": ARGUMENTS},
            {"type": "function_call_output", "call_id": "c1", "output": TEXT},
        ],
    },
    MESSAGES: {
        "system": TEXT,
        "messages": [
            {"role": "user", "content": [{"type": "text", "text": TEXT}]},
            {
                "role": "assistant",
                "content": [
                    {"type": "tool_use", "id": "c1", "name": "mail", "input": {"to": ADDRESS}}
                ],
            },
            {
                "role": "user",
                "content": [{"type": "tool_result", "tool_use_id": "c1", "content": TEXT}],
            },
        ],
    },
}


def assert_only_the_address_changes(gateway, call):
    """Makes the call with an unbound key and a guarded one, and compares the bytes upstream."""
    expected, result = call(gateway.user()), call(gateway.user(REDACT_INPUT))
    piped, guarded = (exchange["body"] for exchange in gateway.exchanges())
    assert ADDRESS in piped
    assert guarded == piped.replace(ADDRESS, MASK)
    assert result == expected


@each_way()
def test_the_model_never_sees_an_address_in_the_prompt(gateway, way):
    assert_only_the_address_changes(gateway, lambda user: way.ask(user, TEXT).text)


@each_way(CHAT, RESPONSES, MESSAGES)
def test_the_model_never_sees_an_address_in_any_turn_of_a_conversation(gateway, way):
    conversation = CONVERSATIONS[way.endpoint]
    assert_only_the_address_changes(gateway, lambda user: way.ask(user, **conversation).text)


@pytest.mark.parametrize("input", [TEXT, ["Hello", TEXT]], ids=["one", "batch"])
def test_text_is_masked_before_it_is_embedded(gateway, input):
    gateway.script({"embedding": [0.5, -0.25]})
    assert_only_the_address_changes(
        gateway, lambda user: user.openai.embeddings.create(model=MODEL, input=input).data
    )


@pytest.mark.parametrize("options", [{}, {"encoding_format": "float"}], ids=["default", "float"])
def test_vectors_come_back_unchanged(gateway, options):
    gateway.script({"embedding": [0.5, -0.25]})
    reply = gateway.user(REDACT_INPUT).openai.embeddings.create(model=MODEL, input=TEXT, **options)
    assert [item.embedding for item in reply.data] == [[0.5, -0.25]]


def test_text_is_masked_before_its_tokens_are_counted(gateway):
    request = CONVERSATIONS[MESSAGES]
    assert_only_the_address_changes(
        gateway, lambda user: user.anthropic.messages.count_tokens(model=MODEL, **request)
    )
