"""Where two JSON values differ."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

_LONGEST = 60


class Difference(NamedTuple):
    """One value that differs. What is missing is None."""

    keys: tuple[str | int, ...]
    old: Any
    new: Any

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.keys))}: {self.change}"

    @property
    def change(self) -> str:
        return f"{shown(self.old)} → {shown(self.new)}"


def shown(value: Any) -> str:
    if value is None:
        return "none"
    text = value if isinstance(value, str) and value else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."


def differences(old: Any, new: Any, keys: tuple[str | int, ...] = ()) -> Iterator[Difference]:
    if old == new:
        return
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if not (isinstance(old, dict) and isinstance(new, dict)):
        yield Difference(keys, old, new)
        return
    for key in old | new:
        if key != "$schema":
            yield from differences(old.get(key), new.get(key), (*keys, key))
