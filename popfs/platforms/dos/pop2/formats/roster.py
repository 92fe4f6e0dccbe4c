"""What both kinds of PoP2 guard share: a block for each room, with a count and some records."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

from popfs.jsontext import Hex, Key, Map, Mistake, Record, overlay, with_holes
from popfs.levels.model import Level
from popfs.levels.parts import LevelDraft, RoomNumbering, Value
from popfs.levels.parts.guards import GuardPart


def optional_keys(record: Record, *left_out: str) -> dict[str, Key]:
    keys = record.keys.items()
    return {name: replace(key, optional=True) for name, key in keys if name not in left_out}


class Roster(GuardPart):
    """A block a room: `head` bytes that start with a count, and `most` records.

    A count above `most` is junk, so such a room shows no guards and its block is in "extra".
    """

    def __init__(
        self, name: str, offset: int, rooms: RoomNumbering, head: int, most: int, record: Record
    ) -> None:
        self.name = name
        self.offset = offset
        self.head = head
        self.most = most
        self.record = record
        self.size = head + most * record.size
        blocks = Map(Hex(self.size, holes=True), rooms.numbers, "room")
        help = "The unused bytes of each room's block. In rooms that are not here they are 0."
        self.extra_keys = {name: Key(blocks, help, optional=True)}

    @abstractmethod
    def show_room(self, block: bytes, room: Value) -> list[int]:
        """Put the key into `room`, and return the offsets in the head that it shows."""

    @abstractmethod
    def store_room(self, block: bytearray, number: int, room: Value, draft: LevelDraft) -> None: ...

    def _span(self, room: int) -> slice:
        return slice(self.offset + (room - 1) * self.size, self.offset + room * self.size)

    def _slot(self, index: int) -> slice:
        start = self.head + index * self.record.size
        return slice(start, start + self.record.size)

    def _count(self, block: bytes) -> int:
        return block[0] if block[0] <= self.most else 0

    def entries(self, block: bytes) -> list[Value]:
        return [self.entry(index, block[self._slot(index)]) for index in range(self._count(block))]

    def entry(self, index: int, record: bytes) -> Value:
        entry = self.record.show(record)
        if entry["number"] == index:
            del entry["number"]
        return entry

    def stored_record(self, stored: bytes, index: int) -> bytes:
        # An unused slot may hold garbage, which a new guard must not inherit.
        is_used = index < self._count(stored)
        return stored[self._slot(index)] if is_used else bytes(self.record.size)

    def pack(self, index: int, entry: Value, old: bytes) -> bytes:
        if entry.get("number") == index:
            del entry["number"]
        zeros = dict.fromkeys(self.record.fields, 0)
        return self.record.store(zeros | {"number": index} | entry, old)

    def put_records(self, block: bytearray, records: Sequence[bytes]) -> None:
        for index, record in enumerate(records):
            block[self._slot(index)] = record
        if records or block[0] <= self.most:
            block[0] = len(records)

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level["extra"][self.name] = junk = {}
        for number, room in level["rooms"].items():
            block = data[self._span(number)]
            shown = self.show_room(block, room)
            shown += range(self.head, self._slot(self._count(block)).start)
            rest = with_holes(block, [*shown, 0] if block[0] <= self.most else shown)
            if any(rest):
                junk[number] = rest

    def store(self, level: Value, draft: LevelDraft) -> None:
        junk: Mapping[int, bytes] | None = level["extra"].get(self.name)
        for number, room in level["rooms"].items():
            block = bytearray(draft.stored[self._span(number)] if junk is None else self.size)
            overlay(block, 0, (junk or {}).get(number, b""))
            try:
                self.store_room(block, number, room, draft)
            except Mistake as mistake:
                raise mistake.under("rooms", str(number), self.name) from None
            draft.out[self._span(number)] = block
