"""RIFF, the container of WAV and RMID files.

0   "RIFF", the length of the rest, and four letters for the kind of file
12  chunks: a name, a length, that many bytes, and one more if the length is odd
"""

import re
import struct
from collections.abc import Set

from popfs.errors import Invalid

_HEAD = struct.Struct("<4sI")
_FIRST_CHUNK = 12
_MOST_CHUNKS = 10_000
_NAME = re.compile(rb"[ -~]{4}")


def stated_length(data: bytes) -> int:
    return _HEAD.size + int.from_bytes(data[4:8], "little")


def read_chunks(data: bytes, needed: Set[bytes], kind: str) -> dict[bytes, bytes]:
    """Each chunk by its name. `kind` names the file in the error for one that is cut off."""
    cut_off = Invalid(f"the {kind} file is cut off after {len(data):,} bytes")
    if len(data) < _FIRST_CHUNK:
        raise cut_off
    chunks: dict[bytes, bytes] = {}
    start = end = _FIRST_CHUNK
    for _ in range(_MOST_CHUNKS):
        if start + _HEAD.size > len(data):
            break
        name, length = _HEAD.unpack_from(data, start)
        end = start + _HEAD.size + length
        # Once the needed chunks are whole, junk after them does no harm.
        has_needed = needed <= chunks.keys()
        if end > len(data) and not has_needed:
            raise cut_off
        if not (has_needed and name in chunks):
            chunks[name] = data[start + _HEAD.size : end]
        # Some programs leave out the padding, which is never a letter.
        start = end if _NAME.match(data, end) else end + length % 2
    # Some count padding that they did not write, or the first 8 bytes. No content fits in those.
    missing = stated_length(data) - len(data)
    is_whole = len(data) in (start, end) and needed <= chunks.keys()
    if missing > (_HEAD.size + start - len(data) if is_whole else 0):
        raise cut_off
    return chunks
