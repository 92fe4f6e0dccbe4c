"""WAV files: writing them at a size known in advance, and reading any ordinary one.

Samples are as WAV stores them: unsigned at 8 bits, signed little-endian at 16. A frame is one
sample of each channel.
"""

import struct
from dataclasses import dataclass

from popfs.errors import Invalid
from popfs.media import riff

HEADER_BYTES = 44
_FORMAT = struct.Struct("<HHIIHH")
_LOOP = struct.Struct("<15I")
_FIRST_LOOP = struct.Struct("<44xII")
_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WIDTHS = {_INTEGER: (1, 2, 3, 4), _FLOAT: (4, 8)}
_UNKNOWN_LENGTH = 0x7FFF0000
"""A program that writes to a pipe cannot go back to the header, and puts this or more there."""
_HIGHEST_RATE = 1_000_000
_MIDDLE_C = 60


def check_rate(rate: int) -> None:
    if not 0 < rate <= _HIGHEST_RATE:
        raise Invalid(f"a sound cannot have {rate:,} samples a second")


def wav_size(frames: int, *, bits: int = 16, channels: int = 1, looped: bool = False) -> int:
    """The length of what `write_wav` returns."""
    length = frames * channels * bits // 8
    return HEADER_BYTES + length + length % 2 + (8 + _LOOP.size if looped else 0)


def wav_header(
    frames: int, rate: int, *, bits: int = 16, channels: int = 1, looped: bool = False
) -> bytes:
    """All that comes before the first sample."""
    check_rate(rate)
    frame = channels * bits // 8
    total = wav_size(frames, bits=bits, channels=channels, looped=looped)
    return b"".join(
        (
            struct.pack("<4sI4s4sI", b"RIFF", total - 8, b"WAVE", b"fmt ", _FORMAT.size),
            _FORMAT.pack(_INTEGER, channels, rate, rate * frame, frame, bits),
            struct.pack("<4sI", b"data", frames * frame),
        )
    )


def write_wav(
    samples: bytes, rate: int, *, bits: int = 16, channels: int = 1, loop_start: int | None = None
) -> bytes:
    """With `loop_start`, the file tells samplers to loop from that frame to the end."""
    frames = len(samples) // (channels * bits // 8)
    header = wav_header(frames, rate, bits=bits, channels=channels, looped=loop_start is not None)
    data = header + samples + bytes(len(samples) % 2)
    if loop_start is None:
        return data
    sampler = (0, 0, round(1e9 / rate), _MIDDLE_C, 0, 0, 0, 1, 0)
    forward_loop = (0, 0, loop_start, max(frames - 1, 0), 0, 0)
    return data + struct.pack("<4sI", b"smpl", _LOOP.size) + _LOOP.pack(*sampler, *forward_loop)


@dataclass(frozen=True, slots=True)
class Wav:
    """A saved file's sound, not yet converted."""

    rate: int
    channels: int
    width: int
    """Bytes a sample."""
    is_float: bool
    samples: bytes
    loop: range | None = None
    """The frames that the file says to loop."""

    @property
    def frames(self) -> int:
        return len(self.samples) // (self.channels * self.width)


def _chunks(data: bytes) -> dict[bytes, bytes]:
    if data[8:12] == b"WAVE" and data[:4] in (b"RIFX", b"RF64"):
        kind = "big-endian" if data[:4] == b"RIFX" else "RF64"
        raise Invalid(f"this WAV file is {kind}; save it as an ordinary one")
    if not b"RIFF".startswith(data[:4]) or not b"WAVE".startswith(data[8:12]):
        raise Invalid("this is not a WAV file")
    if riff.stated_length(data) >= _UNKNOWN_LENGTH:
        raise Invalid("the WAV header gives no length; write it to a file first, not to a pipe")
    return riff.read_chunks(data, {b"fmt ", b"data"}, "WAV")


def read_wav(data: bytes) -> Wav:
    """Check that a file is whole, and tell its rate and length."""
    chunks = _chunks(data)
    layout = chunks.get(b"fmt ", b"")
    if len(layout) < _FORMAT.size:
        raise Invalid("the WAV file does not say what format it has")
    coding, channels, rate, _, frame, bits = _FORMAT.unpack_from(layout)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(layout[24:26], "little")
    if coding not in _WIDTHS:
        raise Invalid(f"the WAV file is compressed (format {coding}); save it as PCM")
    width = (bits + 7) // 8
    if not channels or width not in _WIDTHS[coding] or frame != channels * width:
        raise Invalid(f"a WAV file cannot have {channels} × {bits} bits in {frame} bytes")
    check_rate(rate)
    samples = chunks.get(b"data", b"")
    if len(samples) < frame:
        raise Invalid("the WAV file holds no sound")
    samples, loop = samples[: len(samples) // frame * frame], None
    if len(sampler := chunks.get(b"smpl", b"")) >= _FIRST_LOOP.size:
        first, last = _FIRST_LOOP.unpack_from(sampler)
        loop = range(first, last + 1)
    return Wav(rate, channels, width, coding == _FLOAT, samples, loop)
