"""DAT and PLV files made without popfs, and a reader that shares no code with it."""

import struct


def stored(data):
    return bytes([255 - sum(data) % 256]) + data


def dat(body, records, trailer=b"", count=None):
    """Version 1, from the bytes after the header and (ID, offset, size) records."""
    index = struct.pack("<H", len(records) if count is None else count)
    index += b"".join(struct.pack("<HIH", *record) for record in records)
    return struct.pack("<IH", 6 + len(body), len(index)) + body + index + trailer


def dat_of(resources, gap=b"", trailer=b""):
    """Version 1, from (ID, bytes) pairs."""
    body, records = b"", []
    for id_, data in resources:
        body += gap
        records.append((id_, 6 + len(body), len(data)))
        body += stored(data)
    return dat(body, records, trailer)


def dat2_of(tables):
    """Version 2, from (ID, bytes, flags) triples by tag."""
    body, master, listed = b"", struct.pack("<H", len(tables)), b""
    for tag, resources in tables.items():
        master += struct.pack("<4sH", tag[::-1].encode(), 2 + 6 * len(tables) + len(listed))
        listed += struct.pack("<H", len(resources))
        for id_, data, flags in resources:
            listed += struct.pack("<HIH3s", id_, 6 + len(body), len(data), flags)
            body += stored(data)
    return struct.pack("<IH", 6 + len(body), len(master + listed)) + body + master + listed


def _read_table(data, start, record):
    (count,) = struct.unpack_from("<H", data, start)
    for number in range(count):
        id_, offset, size, *flags = record.unpack_from(data, start + 2 + number * record.size)
        content = data[offset + 1 : offset + 1 + size]
        assert data[offset : offset + 1 + size] == stored(content), f"checksum of {id_}"
        yield (id_, content, *flags)


def read_dat(data):
    offset, size = struct.unpack_from("<IH", data)
    resources = list(_read_table(data, offset, struct.Struct("<HIH")))
    assert size == 2 + 8 * len(resources)
    return resources


def read_dat2(data):
    offset, size = struct.unpack_from("<IH", data)
    (count,) = struct.unpack_from("<H", data, offset)
    tables = {}
    for tag, start in struct.iter_unpack("<4sH", data[offset + 2 : offset + 2 + 6 * count]):
        records = _read_table(data, offset + start, struct.Struct("<HIH3s"))
        tables[tag.rstrip(b"\0")[::-1].decode()] = list(records)
    assert size == 2 + sum(8 + 11 * len(table) for table in tables.values())
    return tables


def plv(level, user_data=b"Level Title\0Cellar\0", game=1, number=3, counts_checksum=False):
    head = b"POP_LVL" + bytes([game, 1, number])
    sizes = struct.pack("<II", user_data.count(0) // 2, len(level) + counts_checksum)
    return head + sizes + stored(level) + struct.pack("<I", len(user_data)) + user_data
