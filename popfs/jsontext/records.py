"""Fixed binary layouts as JSON, without loss.

    ENTRY = Record(29, {
        "name": StoredText(0, 25, "The player's name."),
        "minutes": Number(25, 2, "Minutes left.", signed=True),
    })
    TABLE = Record(176, {"count": Number(0, 2, "..."), "entries": Repeated(2, 6, ENTRY, "...")})
    HALL = Document("pop1-hof", "a hall of fame", TABLE.keys)

    HALL.write(TABLE.show(stored))
    TABLE.store(HALL.read(text), stored)

The bytes that no field covers, and whatever follows the NUL of a text, are shown as "extra".
Left out, they stay as stored.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Literal

from popfs.errors import Invalid, verify
from popfs.jsontext.containers import Key, List, Object
from popfs.jsontext.hexadecimal import Hex
from popfs.jsontext.values import Choice, Int, Shape, Text


class Field(ABC):
    """Some bytes of a record, and the value that they mean. Subclass it for a date, say."""

    def __init__(self, offset: int, size: int, shape: Shape, help: str) -> None:
        self.span = slice(offset, offset + size)
        self.size = size
        self.key = Key(shape, help)

    @abstractmethod
    def show(self, stored: bytes) -> Any:
        """The value of the field's own bytes."""

    @abstractmethod
    def store(self, value: Any, stored: bytes) -> bytes:
        """The field's new bytes."""


class Number(Field):
    """An integer of `size` bytes, written by its name if it has one in `names`."""

    def __init__(
        self,
        offset: int,
        size: int,
        help: str,
        signed: bool = False,
        order: Literal["little", "big"] = "little",
        names: Mapping[Any, int] | None = None,
    ) -> None:
        low = -(1 << 8 * size - 1) if signed else 0
        numbers = Int(low, low + (1 << 8 * size) - 1)
        super().__init__(offset, size, Choice(names, numbers) if names else numbers, help)
        self.signed = signed
        self.order = order

    def show(self, stored: bytes) -> int:
        return int.from_bytes(stored, self.order, signed=self.signed)

    def store(self, value: int, stored: bytes) -> bytes:
        return value.to_bytes(self.size, self.order, signed=self.signed)


class StoredText(Field):
    """Text up to a NUL or the field's end. `encoding` must give every byte a character."""

    def __init__(self, offset: int, size: int, help: str, encoding: str = "cp437") -> None:
        super().__init__(offset, size, Text(size, encoding), help)
        self.encoding = encoding

    def show(self, stored: bytes) -> str:
        return stored.partition(b"\0")[0].decode(self.encoding)

    def store(self, value: str, stored: bytes) -> bytes:
        text = (value.encode(self.encoding) + b"\0")[: self.size]
        return text + stored[len(text) :]


class Repeated(Field):
    """`count` records, one after another."""

    def __init__(self, offset: int, count: int, record: "Record", help: str) -> None:
        super().__init__(offset, count * record.size, List(record.shape, count, "entries"), help)
        self.record = record

    def _split(self, stored: bytes) -> list[bytes]:
        size = self.record.size
        return [stored[start : start + size] for start in range(0, self.size, size)]

    def show(self, stored: bytes) -> list[dict[str, Any]]:
        return [*map(self.record.show, self._split(stored))]

    def store(self, value: list[dict[str, Any]], stored: bytes) -> bytes:
        return b"".join(map(self.record.store, value, self._split(stored)))


class Record:
    """`size` bytes. Give `keys` to a `Document`, or put `shape` inside another shape."""

    def __init__(self, size: int, fields: Mapping[str, Field]) -> None:
        self.size = size
        self.fields = fields
        self._texts = [field for field in fields.values() if isinstance(field, StoredText)]
        covered = {
            offset
            for field in fields.values()
            if field not in self._texts
            for offset in range(size)[field.span]
        }
        self._spare = [offset for offset in range(size) if offset not in covered]
        self.keys = {name: field.key for name, field in fields.items()}
        if self._spare:
            help = "Bytes with no known meaning; .. is part of a text. Left out, they stay."
            self.keys["extra"] = Key(Hex(len(self._spare), holes=True), help, optional=True)
        self.shape = Object(self.keys)

    def show(self, stored: bytes) -> dict[str, Any]:
        self._check_size(stored)
        value = {name: field.show(stored[field.span]) for name, field in self.fields.items()}
        if self._spare:
            shown = self._text_offsets(stored)
            value["extra"] = [None if at in shown else stored[at] for at in self._spare]
        return value

    def store(self, value: Mapping[str, Any], stored: bytes) -> bytes:
        self._check_size(stored)
        out = bytearray(stored)
        # The end of a name that was shortened should not live on behind the new one.
        for offset in self._text_offsets(stored):
            out[offset] = 0
        for offset, byte in zip(self._spare, value.get("extra", ()), strict=False):
            if byte is not None:
                out[offset] = byte
        for name, field in self.fields.items():
            out[field.span] = field.store(value[name], bytes(out[field.span]))
        verify(len(out) == self.size, "a record")
        for name, field in self.fields.items():
            if not isinstance(field, Repeated):
                verify(field.show(bytes(out[field.span])) == value[name], f'"{name}"')
        return bytes(out)

    def _check_size(self, stored: bytes) -> None:
        if len(stored) != self.size:
            raise Invalid(f"a record has {len(stored)} bytes in place of {self.size}")

    def _text_offsets(self, stored: bytes) -> set[int]:
        """Where the texts and their NULs lie."""
        return {
            offset
            for field in self._texts
            for offset in range(self.size)[field.span][: len(field.show(stored[field.span])) + 1]
        }
