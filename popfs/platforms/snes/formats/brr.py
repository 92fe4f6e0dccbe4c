"""Sampled sound.

bank    the number of samples; for each, the lengths of its opening and of its looped part,
        as words; then the samples
block   shift (bits 7-4), filter (3-2), loop (1), end (0); then 16 signed nibbles, high first
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from popfs.binary import word
from popfs.errors import verify
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.reader import ByteReader

BLOCK_BYTES = 9
BLOCK_FRAMES = 16
END, LOOP = 1, 2

_LARGEST_SHIFT = 12
_FILTERS = ((0, 0), (60, 0), (122, -60), (115, -52))
"""The weights of the last result and the one before, in 64ths."""
_SIGNED = [nibble - 16 if nibble > 7 else nibble for nibble in range(16)]


@dataclass(frozen=True)
class BrrSample:
    """A packed sample: the part that plays once, and the part that loops."""

    opening: bytes
    looped: bytes = b""

    @property
    def blocks(self) -> bytes:
        return self.opening + self.looped

    @property
    def pcm(self) -> bytes:
        """Signed, 16 bits, little-endian."""
        values = decode_brr(self.blocks)
        return struct.pack(f"<{len(values)}h", *values)

    @property
    def frames(self) -> int:
        return len(self.blocks) // BLOCK_BYTES * BLOCK_FRAMES

    @property
    def loop_start(self) -> int | None:
        if len(self.looped) < BLOCK_BYTES:
            return None
        return len(self.opening) // BLOCK_BYTES * BLOCK_FRAMES


def read_bank(reader: ByteReader) -> list[BrrSample]:
    with relying_on(Guess.SAMPLE_BANKS):
        lengths = [(reader.word(), reader.word()) for _ in range(reader.byte())]
        return [BrrSample(reader.take(opening), reader.take(looped)) for opening, looped in lengths]


def write_bank(samples: Sequence[BrrSample]) -> bytes:
    lengths = b"".join(word(len(sample.opening)) + word(len(sample.looped)) for sample in samples)
    return bytes([len(samples)]) + lengths + b"".join(sample.blocks for sample in samples)


def _wrapped(value: int) -> int:
    """The chip clamps to 16 bits and then keeps 15."""
    return (max(-0x8000, min(0x7FFF, value)) + 0x4000 & 0x7FFF) - 0x4000


def decode_brr(blocks: bytes) -> list[int]:
    pcm = []
    last = before = 0
    for start in range(0, len(blocks) - BLOCK_BYTES + 1, BLOCK_BYTES):
        shift, (a, b) = blocks[start] >> 4, _FILTERS[blocks[start] >> 2 & 3]
        for byte in blocks[start + 1 : start + BLOCK_BYTES]:
            for nibble in (_SIGNED[byte >> 4], _SIGNED[byte & 0xF]):
                step = nibble << shift >> 1 if shift <= _LARGEST_SHIFT else -2048 * (nibble < 0)
                last, before = _wrapped(step + (a * last >> 6) + (b * before >> 6)), last
                pcm.append(2 * last)
    return pcm


@dataclass(frozen=True)
class _Fit:
    error: int
    header: int
    nibbles: list[int]
    results: list[int]


def _fit(targets: Sequence[int], history: Sequence[int], kind: int, shift: int) -> _Fit:
    (a, b), (before, last) = _FILTERS[kind], history
    error, nibbles, results = 0, [], []
    for target in targets:
        predicted = (a * last >> 6) + (b * before >> 6)
        nibble = max(-8, min(7, (4 * (target - predicted) + (1 << shift)) >> shift + 1))
        last, before = _wrapped((nibble << shift >> 1) + predicted), last
        error += (last - target) ** 2
        nibbles.append(nibble & 0xF)
        results.append(last)
    return _Fit(error, shift << 4 | kind << 2, nibbles, results)


def _best_fit(targets: Sequence[int], history: Sequence[int], filters: int) -> _Fit:
    fits = []
    signal = [*history, *targets]
    for kind, (a, b) in enumerate(_FILTERS[:filters]):
        triples = zip(signal, signal[1:], targets, strict=False)
        peak = max(abs(now - (a * last >> 6) - (b * before >> 6)) for before, last, now in triples)
        likely = min(_LARGEST_SHIFT, max(1, peak.bit_length() - 2))
        shifts = range(likely - 1, min(_LARGEST_SHIFT, likely + 1) + 1)
        fits += [_fit(targets, history, kind, shift) for shift in shifts]
    return min(fits, key=lambda fit: fit.error)


def encode_brr(pcm: Sequence[int], loop_start: int | None) -> BrrSample:
    """With a loop, its start and the length of `pcm` must be whole blocks."""
    targets = [value >> 1 for value in pcm] + [0] * (-len(pcm) % BLOCK_FRAMES)
    if loop_start is None and any(targets[-BLOCK_FRAMES:]):
        # The chip falls silent as soon as it meets the last block of a sample without a loop.
        targets += [0] * BLOCK_FRAMES
    data = bytearray()
    results = [0, 0]
    for start in range(0, len(targets), BLOCK_FRAMES):
        # Where playing begins or jumps to, what came before is unknown: no filter may use it.
        filters = 1 if start in (0, loop_start) else len(_FILTERS)
        fit = _best_fit(targets[start : start + BLOCK_FRAMES], results[-2:], filters)
        data.append(fit.header)
        data += bytes(a << 4 | b for a, b in zip(fit.nibbles[::2], fit.nibbles[1::2], strict=True))
        results += fit.results
    data[-BLOCK_BYTES] |= END if loop_start is None else END | LOOP
    verify(decode_brr(bytes(data)) == [2 * value for value in results[2:]], "the sample")
    split = len(data) if loop_start is None else loop_start // BLOCK_FRAMES * BLOCK_BYTES
    return BrrSample(bytes(data[:split]), bytes(data[split:]))
