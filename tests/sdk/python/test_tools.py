import json

from gateway import ADDRESS, MASK, REDACT_OUTPUT, rule
from ways import CHAT, MESSAGES, RESPONSES, each_way


def calls(address):
    nested = {"cc": [{"note": f'Say "hi" to\n{address}'}], "copies": 2, "urgent": True}
    return [
        {"id": "call_1", "name": "mail", "arguments": {"to": address}},
        {"id": "call_2", "name": "mail", "arguments": nested},
        {"id": "call_3", "name": "mail", "arguments": {"to": "the front desk"}},
    ]


@each_way(CHAT, RESPONSES, MESSAGES)
def test_tool_calls_keep_their_ids_and_names_and_parse_once_masked(gateway, way):
    gateway.model_calls(*calls(ADDRESS))
    piped = way.ask(gateway.user(), **way.endpoint.with_tools())
    reply = way.ask(gateway.user(REDACT_OUTPUT), **way.endpoint.with_tools())
    assert reply.parsed_calls() == calls(MASK)
    assert reply.finish == piped.finish
    assert "@" not in reply.seen


@each_way(CHAT, RESPONSES, MESSAGES)
def test_text_and_a_tool_call_in_one_reply_are_both_masked(gateway, way):
    call = {"id": "call_1", "name": "mail", "arguments": json.dumps({"to": ADDRESS})}
    gateway.script({"content": f"Mailing {ADDRESS}", "toolCalls": [call]})
    reply = way.ask(gateway.user(REDACT_OUTPUT), **way.endpoint.with_tools())
    assert reply.text == f"Mailing {MASK}"
    assert reply.parsed_calls() == [call | {"arguments": {"to": MASK}}]


# aimock's /v1/messages replaces arguments that do not parse, so it cannot show this.
@each_way(CHAT, RESPONSES)
def test_broken_tool_arguments_are_mended(gateway, way):
    call = {"id": "call_1", "name": "mail", "arguments": "{to: 'the front desk',}"}
    gateway.script({"toolCalls": [call]})
    user = gateway.user(rule("json_repair", "output", "repair"))
    reply = way.ask(user, **way.endpoint.with_tools())
    assert reply.parsed_calls() == [call | {"arguments": {"to": "the front desk"}}]
