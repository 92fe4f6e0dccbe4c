"""Fuzzing patches and ZIP archives."""

import io
import struct
import zipfile
import zlib

from popfs.layers import bps, ips
from popfs.layers.zip_format import ZipArchive
from tests.fuzz import seeds

_SOURCE = bytes(number * 7 % 251 for number in range(300))
_TARGET = _SOURCE[:40] + bytes(30) + b"new" + _SOURCE[100:]


def with_bps(data):
    """The input gets the checksum that would turn it away, and is also a target to make."""
    assert bps.read(bps.create(_SOURCE, data)).apply(_SOURCE) == data
    patch = bps.read(data + struct.pack("<I", zlib.crc32(data)))
    assert len(patch.run(_SOURCE)) == patch.target_size


def bps_seeds():
    return [bps.create(_SOURCE, _TARGET, b"notes")[:-4]]


def with_ips(data):
    assert ips.apply(ips.create(_SOURCE, data), _SOURCE) == data
    ips.apply(data, _SOURCE)


def ips_seeds():
    return [ips.create(_SOURCE, _TARGET)]


def with_zip(data):
    """A member that is replaced must read back, and the others must stay as they were."""
    archive = ZipArchive(data)
    members = {name: archive.read(name) for name in archive.members}
    edits = dict.fromkeys([*members][:1], b"changed") | {"added": b"new"}
    after = ZipArchive(archive.with_members(edits))
    assert {name: after.read(name) for name in after.members} == members | edits


def zip_seeds():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mod/", b"")
        archive.writestr("mod/mod.ini", b"[CustomGameplay]")
        archive.writestr("mod/res2001.bin", seeds.files()["res2001.bin"], zipfile.ZIP_DEFLATED)
        archive.comment = b"a mod"
    return [out.getvalue()]
