"""Sound resources. Byte 0 is the type (0 speaker, 1 wave, 2 MIDI), with bit 7 set for a loop.

    wave, PoP1 1.0 and 1.1    1 rate, 3 count, 5 zero, 7 bits, 8 samples
    wave, later and PoP2      1 rate, 3 bits, 4 count, 6 loop start, 8 loop end, 10 samples
    MIDI                      1 a standard file
    speaker                   1 ticks a second, 3 notes of frequency (16 bits) and ticks (8)

Samples are unsigned, 8-bit and mono. With 255 for bits they are packed: see `delta`.
"""

import struct
from typing import NamedTuple

from popfs.binary import read_word
from popfs.errors import Invalid, TooLarge, verify
from popfs.platforms.dos.formats import delta

SPEAKER, WAVE, MIDI = range(3)
LOOP_FLAG = 0x80
_LARGEST = 0xFFFF
_PLAIN, _PACKED = 8, 255
_EARLY_HEADER = struct.Struct("<BHHHB")
_LATE_HEADER = struct.Struct("<BHBHHH")
_NOTE = struct.Struct("<HB")
_END = 18
_LAST_REST = 1
_LAST_POP2_COMMAND = 2


def _is_type(data: bytes, wanted: int) -> bool:
    return len(data) > 3 and data[0] & ~LOOP_FLAG == wanted


class WaveHeader(NamedTuple):
    """The header of a sampled sound, in either of its two layouts."""

    is_late: bool
    loops: bool
    rate: int
    length: int
    is_packed: bool = False
    loop_start: int = 0
    loop_end: int = 0
    """0 means the end of the sound."""
    spare: int = 0

    @property
    def size(self) -> int:
        return (_LATE_HEADER if self.is_late else _EARLY_HEADER).size

    @property
    def most_samples(self) -> int:
        return _LARGEST - self.size

    def pack(self) -> bytes:
        first = WAVE | LOOP_FLAG * self.loops
        bits = _PACKED if self.is_packed else _PLAIN
        if self.is_late:
            loop = self.loop_start, self.loop_end
            return _LATE_HEADER.pack(first, self.rate, bits, self.length, *loop)
        return _EARLY_HEADER.pack(first, self.rate, self.length, self.spare, bits)


def wave_header(data: bytes) -> WaveHeader | None:
    """The header whose count agrees with the data, if either does."""
    if not _is_type(data, WAVE) or len(data) <= _EARLY_HEADER.size or not read_word(data, 1):
        return None
    loops = bool(data[0] & LOOP_FLAG)
    _, rate, length, spare, bits = _EARLY_HEADER.unpack_from(data)
    held = {_PLAIN: len(data) - _EARLY_HEADER.size, _PACKED: read_word(data, _EARLY_HEADER.size)}
    if length and length == held.get(bits):
        return WaveHeader(False, loops, rate, length, bits == _PACKED, spare=spare)
    if len(data) <= _LATE_HEADER.size:
        return None
    _, rate, bits, length, *loop = _LATE_HEADER.unpack_from(data)
    if bits == _PACKED and (length := read_word(data, _LATE_HEADER.size)):
        return WaveHeader(True, loops, rate, length, True, *loop)
    if bits == _PLAIN and 0 < length <= len(data) - _LATE_HEADER.size:
        return WaveHeader(True, loops, rate, length, False, *loop)
    return None


def decode_wave(data: bytes) -> bytes:
    header = wave_header(data)
    if header is None:
        raise Invalid("the resource has no wave header")
    body = data[header.size :]
    return delta.unpack(body) if header.is_packed else body[: header.length]


def holds(data: bytes, samples: bytes) -> bool:
    """Whether a wave has these samples. One that does not decode can still be replaced."""
    try:
        return decode_wave(data) == samples
    except Invalid:
        return False


def encode_wave(samples: bytes, header: WaveHeader) -> bytes:
    """A wave under `header`, whose length is made right. It is packed only if that helps."""
    if not samples:
        raise Invalid("the sound has no samples")
    if len(samples) > (_LARGEST if header.is_packed else header.most_samples):
        raise _too_long(header)
    body = min(samples, delta.pack(samples), key=len) if header.is_packed else samples
    if header.size + len(body) > _LARGEST:
        raise _too_long(header)
    data = header._replace(length=len(samples), is_packed=body is not samples).pack() + body
    verify(decode_wave(data) == samples, "the sound")
    return data


def _too_long(header: WaveHeader) -> TooLarge:
    seconds = header.most_samples * 100 // header.rate / 100
    return TooLarge(
        f"the sound is too long: {header.most_samples:,} samples fit, "
        f"which is {seconds:.2f} s at {header.rate} Hz"
    )


def is_midi(data: bytes) -> bool:
    return _is_type(data, MIDI) and data[1:5] == b"MThd"


class SpeakerTune(NamedTuple):
    """A tune for the PC speaker."""

    rate: int
    """Ticks a second."""
    notes: list[tuple[int, int]]
    """Hertz, with 0 for a rest, and ticks."""


def is_tune(data: bytes, version: int) -> bool:
    if not _is_type(data, SPEAKER) or len(data) < 8 or not read_word(data, 1):
        return False
    return version == 2 or (len(data) % _NOTE.size == 2 and read_word(data, len(data) - 2) == _END)


def decode_tune(data: bytes, version: int) -> SpeakerTune:
    notes = []
    body = data[3:]
    for frequency, ticks in _NOTE.iter_unpack(body[: len(body) - len(body) % _NOTE.size]):
        if version == 2 and 0 < frequency <= _LAST_POP2_COMMAND:
            continue
        if frequency == _END or (version == 2 and 0 < frequency < _END):
            break
        notes.append((frequency if frequency > _LAST_REST else 0, ticks))
    return SpeakerTune(read_word(data, 1), notes)


def encode_tune(tune: SpeakerTune) -> bytes:
    notes = b"".join(_NOTE.pack(*note) for note in tune.notes)
    return struct.pack("<BH", SPEAKER, tune.rate) + notes + _END.to_bytes(2, "little")
