"""Refusing JSON that parses but could not be stored or sent back, with the limit that it broke."""

import re
from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

DEEPEST = 32
TOO_DEEP = f"The JSON is nested more deeply than the limit of {DEEPEST} levels."
_SURROGATE = re.compile("[\ud800-\udfff]")


def json_fault(value: Any) -> str:
    """Return what is wrong with parsed JSON, or an empty string."""
    level = [value]
    for _ in range(DEEPEST + 1):
        if any(isinstance(one, str) and _SURROGATE.search(one) for one in level):
            return "The JSON holds a lone surrogate, such as \\ud800. Text must be valid Unicode."
        nested = [one for one in level if isinstance(one, dict | list)]
        if not nested:
            return ""
        level = [item for one in nested for item in one]
        level += [item for one in nested if isinstance(one, dict) for item in one.values()]
    return TOO_DEEP


class LimitedJSONParser(JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            value = super().parse(*args, **kwargs)
        except RecursionError:
            raise ParseError(TOO_DEEP) from None
        if fault := json_fault(value):
            raise ParseError(fault)
        return value
