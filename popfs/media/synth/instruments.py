"""The three machines' instruments, as they are stored.

PC-98 SSG   0 attack, 1 decay, 2 their depth, 3 noise, 4 vibrato depth, 5 period, 7 delay
PC-98 FM    0 feedback and algorithm, 1 six registers for four operators each,
            0x1B vibrato depth, 0x1C period, 0x1D delay
DOS         2 feedback and connection, 3 the modulator's five registers, 8 the carrier's
SNES        0 sample, 1 and 2 the envelope's registers, then 8 bytes that nobody understands
"""

from dataclasses import dataclass
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.media.synth import assumptions

_SSG_BYTES, _FM_BYTES, _OPL_BYTES, _SNES_BYTES = 8, 31, 16, 11
_MOST_INSTRUMENTS = 256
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


def read_tones(data: bytes, table: int) -> list[bytes]:
    """The tones of a PC-98 song, from its table of addresses, which ends where they begin."""
    tones: list[bytes] = []
    entry, end = table, len(data)
    while entry + 2 <= end and len(tones) < _MOST_INSTRUMENTS:
        address = int.from_bytes(data[entry : entry + 2], "little")
        tones.append(data[address : address + _FM_BYTES])
        entry += 2
        if address >= entry:
            end = min(end, address)
    return tones


def ssg_tone(data: bytes) -> SsgTone:
    data = data if len(data) >= _SSG_BYTES else assumptions.PLAIN_SSG_TONE
    noise = data[3] & 0x1F if data[3] & _NOISE_FLAG else None
    return SsgTone(data[0], data[1], data[2], noise, Vibrato(data[4], data[5], data[7]))


def fm_tone(data: bytes) -> FmTone:
    data = (data if len(data) >= 0x19 else assumptions.PLAIN_FM_TONE).ljust(_FM_BYTES, b"\0")
    order = enumerate(assumptions.FM_OPERATOR_ORDER)
    operators = {number: data[1 + position : 0x19 : 4] for position, number in order}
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
    starts = range(0, len(data) - _SNES_BYTES + 1, _SNES_BYTES)[:_MOST_INSTRUMENTS]
    return [
        Instrument(sample, Envelope(low & 0xF, low >> 4 & 7, high >> 5, high & 0x1F))
        for sample, low, high in (data[start : start + 3] for start in starts)
    ]
