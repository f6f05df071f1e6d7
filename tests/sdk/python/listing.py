"""A data file that sorts the SDKs' fields into sections, each entry with its reason."""

import re
import tomllib
from pathlib import Path

import pytest


class Listing:
    """An entry is `endpoint side path`, in which `*` stands for anything. The longest one wins."""

    def __init__(self, name):
        self.name = name
        sections = tomllib.loads(Path(__file__).with_name(name).read_text())
        self._sections = {entry: it for it, entries in sections.items() for entry in entries}
        self._patterns = {
            entry: re.compile(re.escape(entry).replace(r"\*", ".*"))
            for entry in sorted(self._sections, key=len, reverse=True)
        }

    def section(self, endpoint, side, field):
        return self._sections.get(self._entry(endpoint, side, field))

    def check_against(self, places):
        """Fails on an entry that decides none of these (endpoint, side, field)."""
        stale = self._sections.keys() - {self._entry(*place) for place in places}
        fail_on(sorted(stale), f"The SDKs no longer have these. Remove them from {self.name}.")

    def _entry(self, endpoint, side, field):
        name = f"{endpoint} {side} {field.path}"
        return next((entry for entry, it in self._patterns.items() if it.fullmatch(name)), None)


def fail_on(wrong, advice):
    if wrong:
        pytest.fail("\n".join([advice, *wrong]), pytrace=False)
