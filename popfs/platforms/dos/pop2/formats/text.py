"""PoP2's two kinds of text, in code page 437.

STRL is a count byte, then that many strings, each ended by a NUL.

TXT4 is a word for the length, then bits. The first two, plus 5, are the width of a long code. A
character is a 4-bit code, or four zero bits and a long code. Codes index `ALPHABET`, except that
long codes of 8 bits are the bytes themselves.
"""

from popfs.errors import Invalid, TooLarge, verify
from popfs.platforms.dos.formats.bits import BitReader, BitWriter

ALPHABET = (
    b"\0 aetonisrdlhugfcwypbmk,vSA.T'PMxBCIRGDWHqE-zNFKL0j:51YJ8\\U?73Q;2!469\r\n\t"
    b'OVXZ()*+"#$%&<=>/@[]^_`'
    + bytes((7, *range(1, 7), 8, 11, 12, *range(14, 32), *range(123, 128)))
)
_SHORT_BITS, _NARROWEST, _BYTE_BITS = 4, 5, 8
_LONGEST_TEXT, _MOST_STRINGS = 0xFFFF, 0xFF


def packed_length(data: bytes) -> int:
    return int.from_bytes(data[:2], "little")


def unpack(data: bytes) -> bytes:
    bits = BitReader(data[2:])
    width = bits.read(2) + _NARROWEST
    codes = bytes(bits.read(_SHORT_BITS) or bits.read(width) for _ in range(packed_length(data)))
    # Beside 8-bit codes PR takes a short code for a byte too. SDLPoP2 would look it up.
    return codes if width == _BYTE_BITS else bytes(ALPHABET[code] for code in codes)


def pack(text: bytes) -> bytes:
    if len(text) > _LONGEST_TEXT:
        raise TooLarge(f"a text holds {_LONGEST_TEXT:,} characters, and this has {len(text):,}")
    codes = [ALPHABET.find(byte) for byte in text]
    if -1 in codes:
        codes, width = list(text), _BYTE_BITS
    else:
        width = max(max(codes, default=0).bit_length(), _NARROWEST)
    bits = BitWriter()
    bits.write(width - _NARROWEST, 2)
    for code in codes:
        # Readers disagree about short codes beside 8-bit ones, so none is written there.
        is_short = 0 < code < 1 << _SHORT_BITS and width < _BYTE_BITS
        bits.write(code, _SHORT_BITS if is_short else _SHORT_BITS + width)
    data = len(text).to_bytes(2, "little") + bits.to_bytes()
    verify(unpack(data) == text, "the text")
    return data


def split_strings(data: bytes) -> tuple[list[bytes], bytes]:
    """The strings of a STRL, and the bytes after them."""
    if not data or data.count(0, 1) < data[0]:
        raise Invalid("the list holds fewer strings than it counts")
    *strings, rest = data[1:].split(b"\0", data[0])
    return strings, rest


def join_strings(strings: list[bytes], rest: bytes = b"") -> bytes:
    if len(strings) > _MOST_STRINGS:
        raise TooLarge(f"a list holds {_MOST_STRINGS} strings, and this has {len(strings)}")
    data = bytes((len(strings),)) + b"".join(string + b"\0" for string in strings) + rest
    if split_strings(data) != (strings, rest):
        raise Invalid("a string cannot hold a NUL character")
    return data
