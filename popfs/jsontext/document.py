"""A whole JSON file: its "format" and "$schema", and complaints with line and column."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from popfs.errors import Invalid
from popfs.jsontext import source
from popfs.jsontext.comments import without_comments
from popfs.jsontext.containers import Key, Object
from popfs.jsontext.mistakes import Mistake, fold, quote
from popfs.jsontext.values import Choice, Text, whole_number
from popfs.tree import SCHEMA_FOLDER

_FORMAT = re.compile(r'"format"\s*:\s*"([^"\n]{1,100})"', re.IGNORECASE)


class OldVersion(NamedTuple):
    """An earlier version of a JSON format, which is still read."""

    keys: Mapping[str, Key]
    upgrade: Callable[[dict[str, Any]], dict[str, Any]]
    """Turns a value of this version into one of the next."""


class RelativeFormat(Invalid):
    """The text is not of a `Document`'s own format, but of its relative `name`."""

    def __init__(self, name: str, cause: str, place: str) -> None:
        super().__init__(cause, place)
        self.name = name


class Document:
    """A JSON format called `name`, whose `title` reads like "a DOS level".

    `older` lists the versions before the present one, from version 1.
    `relatives` gives the titles of formats that a user may save here by mistake, by name.
    """

    def __init__(
        self,
        name: str,
        title: str,
        keys: Mapping[str, Key],
        older: Sequence[OldVersion] = (),
        relatives: Mapping[str, str] = {},
    ) -> None:
        self.name = name
        self.title = title
        self.keys = keys
        self.older = older
        self.version = len(older) + 1
        self.relatives = relatives
        self.format = f"{name}/{self.version}"
        header = {
            "$schema": Key(Text(), "Where an editor finds help. popfs ignores it.", optional=True),
            "format": Key(Text(), "The kind of file and its version. Leave it as it is."),
        }
        versions = [*(old.keys for old in older), keys]
        self._shapes = [Object({**header, **each}, inline=False) for each in versions]

    def write(self, value: Mapping[str, Any]) -> bytes:
        header = {"$schema": f"../{SCHEMA_FOLDER}/{self.name}.json", "format": self.format}
        return f"{self._shapes[-1].text({**value, **header}, '')}\n".encode()

    def read(self, data: bytes) -> dict[str, Any]:
        with self.reading(data) as value:
            return value

    @contextmanager
    def reading(self, data: bytes) -> Iterator[dict[str, Any]]:
        """Read, and give a line and column to any `Mistake` that the block raises."""
        text = source.decode(data)
        try:
            found, text = source.parse(text)
        except Invalid:
            # There is no point in mending the syntax of a file that does not belong here.
            if named := _FORMAT.search(without_comments(text)):
                self._refuse_other_format(named[1], source.place(text, named.start(1) - 1))
            raise
        try:
            version = self._version_of(found, text)
            value = self._shapes[version - 1].parse(found)
            value.pop("$schema", None)
            del value["format"]
            for old in self.older[version - 1 :]:
                value = old.upgrade(value)
            yield value
        except Mistake as mistake:
            source.refuse_depth(text)
            raise Invalid(mistake.cause, source.locate(text, mistake)) from None

    def _version_of(self, found: Any, text: str) -> int:
        if not isinstance(found, source.Members):
            raise Mistake(f"this is not {self.title}, which is one object in {{ }}")
        for key, written in found:
            if fold(key) == "format" and isinstance(written, str):
                for version in range(1, self.version + 1):
                    if fold(written) == f"{self.name}/{version}":
                        return version
                mistake = Mistake(f'unknown format {quote(written)}; write "{self.format}"', key)
                self._refuse_other_format(written, source.locate(text, mistake))
                raise mistake
        if not any(fold(key).startswith("for") for key, _ in found):
            raise Mistake(f'the key "format" is missing; {self.title} has "{self.format}"')
        return self.version

    def _refuse_other_format(self, written: str, place: str) -> None:
        """Raise if `written` is a well-formed format name that is not ours."""
        name, _, digits = fold(written).partition("/")
        version = whole_number(digits)
        if name in self.relatives and name != self.name:
            cause = (
                f"this is {self.relatives[name]} ({quote(written)}), from another game; "
                f'only {self.title} ("{self.format}") can be saved here'
            )
            raise RelativeFormat(name, cause, place) from None
        if version is not None and name != self.name:
            cause = f'this is a {quote(written)} file, not {self.title} ("{self.format}")'
            raise Invalid(cause, place) from None
        if version is not None and version > self.version:
            cause = f'{quote(written)} is from a newer popfs; this one reads "{self.format}"'
            raise Invalid(cause, place) from None

    def schema(self) -> bytes:
        body = self._shapes[-1].schema()
        body["properties"]["format"] |= Choice({self.format: None}).schema()
        # Draft 7 is the newest that every editor's JSON support knows.
        head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": self.title}
        return (json.dumps(head | body, indent=2) + "\n").encode()

    @property
    def schemas(self) -> dict[str, Callable[[], bytes]]:
        """This format's entry for `Game.schemas`."""
        return {f"{self.name}.json": self.schema}
