"""A BPS or IPS patch over its base, shown as the patched image."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from popfs import platforms
from popfs.errors import Invalid, PopfsError, verify
from popfs.layers import bps, ips
from popfs.layers.layer import GameFiles, Layer

SUFFIXES = (".bps", ".ips")
COPIER_HEADER = 512


def is_patch(name: str, data: bytes) -> bool:
    return data.startswith((bps.MAGIC, ips.MAGIC)) or name.lower().endswith(SUFFIXES)


def _header_of(image: bytes, base: GameFiles) -> bytes:
    """The copier header in front of an SNES ROM. Other images have none."""
    assert base.name
    if len(image) % 1024 != COPIER_HEADER:
        return b""
    return image[: platforms.open_file(base.name, image, base.layer).copier_header or 0]


def create(name: str, base: GameFiles, target: bytes, notes: bytes = b"") -> bytes:
    """A patch of the kind that `name` ends in.

    Emulators take a copier header off before they apply a BPS patch, so that is made without.
    """
    assert base.name
    source = base.layer.read(base.name)
    header, body = _header_of(source, base), target[len(_header_of(target, base)) :]
    if name.lower().endswith(".ips"):
        patch = ips.create(source, header + body)
        verify(ips.apply(patch, source) == header + body, "the patch")
    else:
        patch = bps.create(source[len(header) :], body, notes)
        verify(bps.read(patch).run(source[len(header) :]) == body, "the patch")
    return patch


def _other_forms(source: bytes, base: GameFiles) -> Iterator[bytes]:
    """An SNES ROM without a copier header, and with one of zeros."""
    assert base.name
    if (header := platforms.open_file(base.name, source, base.layer).copier_header) is not None:
        forms = source[header:], bytes(COPIER_HEADER) + source[header:]
        yield from (form for form in forms if form != source)


def _in_form_of(source: bytes, used: bytes, target: bytes) -> bytes:
    """`target`, which was made from `used`, with the copier header of `source`."""
    shared = min(len(source), len(used)) // 1024 * 1024
    return source[: len(source) - shared] + target[len(used) - shared :]


def _apply_bps(patch: bps.Patch, source: bytes, base: GameFiles) -> tuple[bytes, tuple[str, ...]]:
    if not patch.fits(source):
        for other in _other_forms(source, base):
            if patch.fits(other):
                return _in_form_of(source, other, patch.apply(other)), ()
            if len(source) < len(other) == patch.source_size == patch.target_size:
                # The header is unknown, but it drops out of the difference of the two checksums.
                target = patch.run(other)
                if zlib.crc32(other) ^ zlib.crc32(target) == patch.source_crc ^ patch.target_crc:
                    doubt = "the patch was made with a copier header that the base lacks, "
                    doubt += "so only the bytes that it changes could be checked"
                    return _in_form_of(source, other, target), (doubt,)
    return patch.apply(source), ()


def _apply_ips(patch: bytes, source: bytes, base: GameFiles) -> tuple[bytes, tuple[str, ...]]:
    """Nothing in the patch says whether it counts a header. The sounder result tells."""

    @cache
    def faults(image: bytes) -> float:
        assert base.name
        with suppress(PopfsError):
            game = platforms.open_file(base.name, image, base.layer)
            return game.count_faults() + sum(p.severity == "error" for p in game.problems())
        return float("inf")

    results = [ips.apply(patch, source)]
    for other in _other_forms(source, base) if faults(results[0]) else ():
        results.append(_in_form_of(source, other, ips.apply(patch, other)))
    best = min(results, key=faults)
    doubt = "the patch damages its base, so it may be for another one; 'popfs check' says where"
    # One fault is usual: most editors leave the checksum stale.
    return best, (doubt,) if faults(best) > 1 and faults(best) > faults(source) + 1 else ()


@dataclass(frozen=True)
class Patched(Layer):
    """The base's files, with its image patched. A save makes the patch anew."""

    patch: GameFiles
    base: GameFiles
    image: bytes
    suffix: str
    notes: bytes = b""
    warnings: tuple[str, ...] = ()

    @classmethod
    def open(cls, patch: GameFiles, base: GameFiles) -> Patched:
        assert patch.name
        if base.name is None:
            raise Invalid("a patch changes one file, but its base is a folder; name the file")
        data, source = patch.layer.read(patch.name), base.layer.read(base.name)
        below = (*patch.layer.warnings, *base.layer.warnings)
        if not data:
            return cls(patch, base, source, patch.name[-4:], warnings=below)
        if data.startswith(bps.MAGIC):
            parsed = bps.read(data)
            image, warnings = _apply_bps(parsed, source, base)
            return cls(patch, base, image, ".bps", parsed.notes, below + warnings)
        if data.startswith(ips.MAGIC):
            image, warnings = _apply_ips(data, source, base)
            return cls(patch, base, image, ".ips", warnings=below + warnings)
        raise Invalid("not a BPS or IPS patch; an empty file starts a new one")

    @property
    def unchecked_base(self) -> bytes | None:
        assert self.patch.name and self.base.name
        data = self.patch.layer.read(self.patch.name)
        has_ips_records = data.startswith(ips.MAGIC) and data != ips.EMPTY
        return self.base.layer.read(self.base.name) if has_ips_records else None

    def files(self, folder: str = "") -> list[str]:
        return self.base.layer.files(folder)

    def folders(self, folder: str = "") -> list[str]:
        return self.base.layer.folders(folder)

    def read(self, name: str) -> bytes:
        return self.image if name == self.base.name else self.base.layer.read(name)

    def after(self, edits: Mapping[str, bytes]) -> Patched:
        assert self.patch.name and self.base.name
        image = edits[self.base.name]
        data = create(self.suffix, self.base, image, self.notes)
        stored = self.patch._replace(layer=self.patch.layer.after({self.patch.name: data}))
        return replace(self, patch=stored, image=image, warnings=())

    @property
    def bottom(self) -> Layer:
        return self.patch.layer.bottom
