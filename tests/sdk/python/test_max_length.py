import json

from gateway import rule
from ways import each_way

TEXT = "Blåbær grow on the hills above the fjord."
CUT = "Blåbær gro"


def limit(phase, chars):
    return rule("max_length", phase, "truncate", max_chars=chars)


@each_way()
def test_a_long_reply_is_cut_and_says_so(gateway, way):
    gateway.model_says(TEXT)
    reply = way.ask(gateway.user(limit("output", len(CUT))))
    assert (reply.text, reply.finish) == (CUT, way.endpoint.cut_short)
    assert "fjord" not in reply.seen


@each_way()
def test_a_reply_of_exactly_the_limit_is_whole(gateway, way):
    gateway.model_says(TEXT)
    reply = way.ask(gateway.user(limit("output", len(TEXT))))
    assert (reply.text, reply.finish) == (TEXT, way.endpoint.finished)


@each_way()
def test_a_long_prompt_is_cut_before_the_model_sees_it(gateway, way):
    way.ask(gateway.user(limit("input", len(CUT))), TEXT)
    [exchange] = gateway.exchanges()
    assert way.endpoint.request(CUT).items() <= json.loads(exchange["body"]).items()
