"""The three machines' instruments, as they are stored.

PC-98 SSG   0 attack, 1 decay, 2 their depth, 3 noise, 4 vibrato depth, 5 period, 7 delay
PC-98 FM    0 feedback and algorithm, 1 six registers for four operators each,
            0x1B vibrato depth, 0x1C period, 0x1D delay
DOS         2 feedback and connection, 3 the modulator's five registers, 8 the carrier's
SNES        0 sample, 1 and 2 the envelope's registers, then 8 bytes that nobody understands
"""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.media.score.dialects import FM_BYTES, MOST_INSTRUMENTS, SNES_BYTES, SSG_BYTES
from popfs.media.synth import assumptions

_OPL_BYTES = 16
_FM_REGISTERS_END = 0x19
_NOISE_FLAG = 0x80


class Vibrato(NamedTuple):
    """How a note's pitch wavers."""

    depth: int
    period: int
    delay: int


class SsgTone(NamedTuple):
    """A PC-98 instrument for the square-wave channels."""

    attack: int
    decay: int
    depth: int
    noise: int | None
    vibrato: Vibrato


class FmTone(NamedTuple):
    """A PC-98 instrument for the FM channels."""

    connection: int
    operators: dict[int, bytes]
    """By number, from 1: the values of registers 0x30, 0x40 and so on to 0x80."""
    vibrato: Vibrato


def _tone_addresses(data: bytes, table: int) -> list[int]:
    """The table has no count, but it ends where the tones begin."""
    addresses: list[int] = []
    entry, end = table, len(data)
    while entry + 2 <= end and len(addresses) < MOST_INSTRUMENTS:
        addresses.append(int.from_bytes(data[entry : entry + 2], "little"))
        entry += 2
        if addresses[-1] >= entry:
            end = min(end, addresses[-1])
    return addresses


def read_tones(data: bytes, table: int) -> list[bytes]:
    """The bytes that a PC-98 channel of either kind may read for each of a song's tones."""
    return [data[address : address + FM_BYTES] for address in _tone_addresses(data, table)]


def split_tones(data: bytes, table: int, tracks: Iterable[int]) -> tuple[bytes, ...]:
    """Each tone at its own size. Only the room before what follows it tells FM from SSG."""
    addresses = _tone_addresses(data, table)
    ends = sorted({*addresses, *tracks, table, len(data)})

    def tone(address: int) -> bytes:
        room = ends[bisect_right(ends, address)] - address if address < len(data) else 0
        size = FM_BYTES if room >= _FM_REGISTERS_END else SSG_BYTES
        return data[address : address + size].ljust(size, b"\0")

    return tuple(map(tone, addresses))


def ssg_tone(data: bytes) -> SsgTone:
    data = data if len(data) >= SSG_BYTES else assumptions.PLAIN_SSG_TONE
    noise = data[3] & 0x1F if data[3] & _NOISE_FLAG else None
    return SsgTone(data[0], data[1], data[2], noise, Vibrato(data[4], data[5], data[7]))


def fm_tone(data: bytes) -> FmTone:
    data = data if len(data) >= _FM_REGISTERS_END else assumptions.PLAIN_FM_TONE
    data = data.ljust(FM_BYTES, b"\0")
    order = enumerate(assumptions.FM_OPERATOR_ORDER)
    operators = {number: data[1 + position : _FM_REGISTERS_END : 4] for position, number in order}
    return FmTone(data[0] & 0x3F, operators, Vibrato(*data[0x1B:0x1E]))


class OplInstrument(NamedTuple):
    """A DOS instrument for the AdLib's FM chip."""

    connection: int
    modulator: bytes
    carrier: bytes
    """The values of registers 0x20, 0x40, 0x60, 0x80 and 0xE0."""

    @property
    def is_additive(self) -> bool:
        """Whether the modulator is heard beside the carrier."""
        return bool(self.connection & 1)

    @property
    def sounds(self) -> bool:
        """An operator whose attack rate is 0 never leaves silence."""
        return bool(self.carrier[2] >> 4 or (self.is_additive and self.modulator[2] >> 4))


def read_fm_bank(data: bytes) -> list[OplInstrument]:
    """DOS's bank: a count, then the instruments. Raises `Invalid` for anything else."""
    if not data or not 0 < data[0] * _OPL_BYTES < len(data):
        raise Invalid("the FM bank does not hold the instruments that it counts")
    records = (data[1 + number * _OPL_BYTES :][:_OPL_BYTES] for number in range(data[0]))
    return [OplInstrument(record[2] & 0xF, record[3:8], record[8:13]) for record in records]


@dataclass(frozen=True, slots=True)
class Sample:
    """A decoded SNES sample."""

    pcm: bytes
    """Signed, 16 bits, little-endian."""
    loop_start: int | None = None
    """The frame that it goes back to from its end."""


class Envelope(NamedTuple):
    """How an SNES note's loudness rises and falls."""

    attack: int
    decay: int
    sustain_level: int
    sustain: int


class Instrument(NamedTuple):
    """An SNES instrument: a sample and an envelope."""

    sample: int
    envelope: Envelope


def read_instruments(data: bytes) -> list[Instrument]:
    """An SNES song's table."""
    starts = range(0, len(data) - SNES_BYTES + 1, SNES_BYTES)[:MOST_INSTRUMENTS]
    return [
        Instrument(sample, Envelope(low & 0xF, low >> 4 & 7, high >> 5, high & 0x1F))
        for sample, low, high in (data[start : start + 3] for start in starts)
    ]
