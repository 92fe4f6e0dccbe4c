"""The packing of sampled sound.

A 16-bit sample count and the first sample come before a stream of bits. A 3-bit code of 7 is one
step of 128. Any other code starts a group of signed steps, each code + 2 bits wide, which the
most negative value ends. Samples wrap round at 256.
"""

from itertools import pairwise

from popfs.errors import Invalid
from popfs.platforms.dos.formats.bits import BitReader, BitWriter

_CODE_BITS = 3
_HALF_TURN = 7
_NARROWEST = 2
_WIDTHS = range(_NARROWEST, 9)
_NO_GROUP = 0


def unpack(data: bytes) -> bytes:
    count = int.from_bytes(data[:2], "little")
    if len(data) < 3 or not count:
        raise Invalid("the packed sound has no samples")
    samples = bytearray(data[2:3])
    bits = BitReader(data[3:])
    while len(samples) < count:
        code = bits.read(_CODE_BITS)
        if code == _HALF_TURN:
            samples.append(samples[-1] ^ 0x80)
            continue
        width = code + _NARROWEST
        sign = 1 << width - 1
        while len(samples) < count and (value := bits.read(width)) != sign:
            samples.append((samples[-1] + (value ^ sign) - sign) & 0xFF)
    return bytes(samples)


def _cheapest_widths(steps: list[int]) -> list[int]:
    """The width of the group that each step is in, for the shortest stream."""
    # For each width: the bits so far if the last step is in such a group, with its end mark.
    bits = {_NO_GROUP: 0}
    history = []
    for step in steps:
        best = min(bits, key=bits.__getitem__)
        closed, before, bits, came_from = bits[best], bits, {}, {}
        if step == -128:
            bits[_NO_GROUP], came_from[_NO_GROUP] = closed + _CODE_BITS, best
        for width in range(max(abs(step).bit_length() + 1, _NARROWEST), _WIDTHS.stop):
            fresh = closed + _CODE_BITS + width
            stays = before.get(width, fresh + 1) <= fresh
            bits[width] = (before[width] if stays else fresh) + width
            came_from[width] = width if stays else best
        history.append(came_from)
    width = min(bits, key=bits.__getitem__)
    widths = []
    for came_from in reversed(history):
        widths.append(width)
        width = came_from[width]
    return widths[::-1]


def pack(samples: bytes) -> bytes:
    steps = [(after - before + 128) % 256 - 128 for before, after in pairwise(samples)]
    bits = BitWriter()
    current = _NO_GROUP
    for step, width in zip(steps, _cheapest_widths(steps), strict=True):
        if current not in (width, _NO_GROUP):
            bits.write(1 << current - 1, current)
        if width == _NO_GROUP:
            bits.write(_HALF_TURN, _CODE_BITS)
        else:
            if width != current:
                bits.write(width - _NARROWEST, _CODE_BITS)
            bits.write(step, width)
        current = width
    if current != _NO_GROUP:
        bits.write(1 << current - 1, current)
    return len(samples).to_bytes(2, "little") + samples[:1] + bits.to_bytes()
