"""Weir treats each field of the SDKs' delta events as deltas.toml says that clients do."""

import re
from typing import Literal

import pytest

from gateway import ADDRESS, MASK, REDACT_OUTPUT, rule
from listing import Listing, fail_on
from raw import streamed
from sdk_types import ITEM, ROOTS, fields

LISTED = Listing("deltas.toml")
IN_A_DELTA = re.compile(r"<content_block_delta>|<[^>]*\.delta>|\.choices\[\]")
PLACES = [
    (endpoint, side, field)
    for endpoint, side in ROOTS
    if side == "event"
    for field in fields(endpoint, side)
    if IN_A_DELTA.match(field.path)
]
# The string will do for an id and for base64.
SAMPLES = {str: "QZXJAAAA", int: 3, bool: True, Literal: "assistant"}


def each_field(section):
    cases = [
        pytest.param(endpoint, field, id=f"{endpoint} {field.path}")
        for endpoint, side, field in PLACES
        if LISTED.section(endpoint, side, field) == section
    ]
    assert cases
    return pytest.mark.parametrize(("endpoint", "field"), cases)


def test_each_field_of_a_delta_is_listed():
    fail_on(
        [f"{it[0]} event {it[2].path}" for it in PLACES if not LISTED.section(*it)],
        "See what the SDK's stream helper does with each of these, add it to that section of "
        "deltas.toml, and teach src/wire if the section's test then fails.",
    )


def test_each_listed_field_is_still_in_the_sdks():
    LISTED.check_against(PLACES)


@each_field("appended")
def test_an_address_split_over_two_deltas_is_redacted(gateway, endpoint, field):
    # The address comes last, so Weir has to make an event of its own for it.
    events = pieces_through_weir(gateway, endpoint, field, "Write to ", "")
    assert "".join(values(field, events)) == f"Write to {MASK}"


@each_field("appended_json")
def test_an_address_split_over_two_deltas_of_json_is_redacted(gateway, endpoint, field):
    events = pieces_through_weir(gateway, endpoint, field, '{"to":"', '"}')
    assert "".join(values(field, events)) == f'{{"to":"{MASK}"}}'


@each_field("appended")
def test_held_text_says_where_it_belongs(gateway, endpoint, field):
    events = pieces_through_weir(gateway, endpoint, field, "Write to ", "")
    with_text = [event for event in events if any(field.values(event))]
    assert with_text
    for address in addresses(endpoint, field):
        assert values(address, with_text) == [SAMPLES[address.kind]] * len(with_text), address.path


@each_field("replaced")
def test_a_whole_value_arrives_redacted_in_one_event(gateway, endpoint, field):
    sent = event_with(endpoint, field, f"Asked {ADDRESS} about lunch")
    *events, _ending = streamed(gateway, gateway.user(REDACT_OUTPUT), endpoint, [sent])
    assert events == [event_with(endpoint, field, f"Asked {MASK} about lunch")]


@each_field("opaque")
def test_an_opaque_value_arrives_untouched_and_once(gateway, endpoint, field):
    user = gateway.user(rule("pattern", "output", "redact", regexes=["QZXJ", "assistant"]))
    sample = SAMPLES[field.kind]
    events = streamed(gateway, user, endpoint, [event_with(endpoint, field, sample)])
    assert values(field, events) == [sample]


def pieces_through_weir(gateway, endpoint, field, before, after):
    pieces = [before + ADDRESS[:6], ADDRESS[6:] + after]
    events = [event_with(endpoint, field, piece) for piece in pieces]
    return streamed(gateway, gateway.user(REDACT_OUTPUT), endpoint, events)


def values(field, events):
    return [value for event in events for value in field.values(event)]


def event_with(endpoint, field, value):
    event = field.body(value)
    for address in addresses(endpoint, field):
        event = merged(event, address.body(SAMPLES[address.kind]))
    return event


def addresses(endpoint, field):
    """The fields that say where this one belongs: those of its event, its choice and its call."""

    def is_about_it(address):
        shared = address.path.rpartition(ITEM)[0] or address.path.partition(">")[0]
        return field.path.startswith(shared)

    return [
        other
        for its_endpoint, side, other in PLACES
        if its_endpoint == endpoint
        and is_about_it(other)
        and LISTED.section(endpoint, side, other) == "address"
    ]


def merged(one, other):
    if isinstance(one, list):
        return [merged(one[0], other[0])]
    if isinstance(one, dict):
        return one | {name: merged(one.get(name), value) for name, value in other.items()}
    return other
