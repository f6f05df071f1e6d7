import pytest
from pydantic import BaseModel

from gateway import ADDRESS, MASK, REDACT_OUTPUT, rule
from ways import CHAT, COMPLETIONS, MESSAGES, MODEL, RESPONSES, each_way

REPAIR = rule("json_repair", "output", "repair")
CHATTY = 'Here you go:\n```json\n{name: \'Acme\', "open": True, "tags": [1, 2,],}\n```'
MENDED = '{"name": "Acme", "open": true, "tags": [1, 2]}'


@each_way(CHAT, RESPONSES, MESSAGES)
def test_a_user_who_asked_for_json_gets_json(gateway, way):
    gateway.model_says(CHATTY)
    assert way.ask(gateway.user(REPAIR), **way.endpoint.as_json()).text == MENDED


@each_way()
def test_a_user_who_did_not_ask_for_json_keeps_the_prose(gateway, way):
    gateway.model_says(CHATTY)
    assert way.ask(gateway.user(REPAIR)).text == CHATTY


@each_way(COMPLETIONS)
def test_a_policy_can_expect_json_where_a_request_cannot_ask_for_it(gateway, way):
    gateway.model_says(CHATTY)
    user = gateway.user(rule("json_repair", "output", "repair", always=True))
    assert way.ask(user).text == MENDED


class Contact(BaseModel):
    email: str


def parse_chat(user):
    request = CHAT.request("Hello") | {"model": MODEL, "response_format": Contact}
    return user.openai.chat.completions.parse(**request).choices[0].message.parsed


def parse_response(user):
    request = RESPONSES.request("Hello") | {"model": MODEL, "text_format": Contact}
    return user.openai.responses.parse(**request).output_parsed


def parse_message(user):
    request = MESSAGES.request("Hello") | {"model": MODEL, "output_format": Contact}
    return user.anthropic.messages.parse(**request).parsed_output


@pytest.mark.parametrize("parse", [parse_chat, parse_response, parse_message])
def test_a_mended_and_masked_reply_parses_into_the_users_own_type(gateway, parse):
    gateway.model_says(f"Sure! {{email: '{ADDRESS}'")
    assert parse(gateway.user(REPAIR, REDACT_OUTPUT)) == Contact(email=MASK)
