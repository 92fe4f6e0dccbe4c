"""`popfs pack`: the file that a modder ships."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from popfs import limits
from popfs.errors import Busy, Invalid, PopfsError, on_host
from popfs.image import atomic
from popfs.image.editors import is_editors_own
from popfs.image.host import HostFolder, enforce_file_size
from popfs.image.source import MODS_FOLDER, Source
from popfs.image.storage import Storage
from popfs.layers import patch
from popfs.layers.layer import Layer
from popfs.layers.zip_format import ZipArchive
from popfs.platforms.base import find_name
from popfs.tree import join

_DEEPEST = 16
_OTHER_ARCHIVES = (".7z", ".rar", ".tar", ".gz", ".tgz", ".xz", ".bz2", ".ups", ".xdelta")


def _names(layer: Layer, folder: str = "") -> Iterator[str]:
    """Without hidden files, editors' backups, and the other mods that a game folder holds."""
    limits.enforce(folder.count("/"), _DEEPEST, "folders inside each other")
    for name in layer.files(folder):
        if not (name.startswith(".") or is_editors_own(name)):
            yield join(folder, name)
    for name in layer.folders(folder):
        if not name.startswith(".") and join(folder, name).lower() != MODS_FOLDER:
            yield from _names(layer, join(folder, name))


def _in_base(base: Layer, name: str) -> bytes | None:
    *folders, file = name.split("/")
    path = ""
    for folder in folders:
        path = join(path, find_name(base.folders(path), folder) or folder)
    with suppress(PopfsError):
        return base.read(join(path, find_name(base.files(path), file) or file))
    return None


def _files(source: Source, out: Path, only_changed: bool) -> dict[str, bytes]:
    (layer, name), base = source.files, source.base if only_changed else None
    if name:
        data = layer.read(name)
        is_same = base and base.files.name and base.files.layer.read(base.files.name) == data
        return {} if is_same else {name: data}
    names = (
        n for n in _names(layer) if source.path / n != out and not (base and layer.is_from_base(n))
    )
    files = {name: layer.read(name) for name in names}
    return {
        n: data for n, data in files.items() if not base or data != _in_base(base.files.layer, n)
    }


def whole_image(source: Source) -> dict[str, bytes]:
    """The files of the image with its patch applied, or of the mod together with its base."""
    return _files(source, source.path, only_changed=False)


def _patch(source: Source, out: Path) -> bytes:
    if source.base is None:
        raise Invalid("a patch is made against a base; name the original with --base")
    layer, name = source.files
    if name is None or source.base.files.name is None:
        raise Invalid("a patch changes one file; pack a game folder into a .zip")
    return patch.create(out.name, source.base.files, layer.read(name))


@contextmanager
def _refusing(target: Path) -> Iterator[None]:
    try:
        yield
    except PopfsError as error:
        error.cause = f"nothing was written, because popfs could not open the result ({error})"
        error.place = str(target)
        raise


def _reopen(out: Path, packed: bytes | Mapping[str, bytes], base: Source | None) -> None:
    """Open a file or a folder in memory, as it would open at `out`."""
    if isinstance(packed, bytes):
        name, files, folder = out.name, {out.name: packed}, out.parent
    else:
        name, files, folder = None, dict(packed), out
        limits.enforce(sum(map(len, files.values())), limits.FOLDER_BYTES, "bytes of game files")
    for file, data in files.items():
        enforce_file_size(file, data)
    Source.of(out, HostFolder(folder).after(files), name, base).game().root.entries()


def _write_folder(out: Path, files: dict[str, bytes]) -> None:
    unfinished = out.with_name(f".{out.name}.{os.urandom(4).hex()}")
    try:
        for name in files:
            atomic.make_folders((unfinished / name).parent)
        atomic.write_durably({unfinished / name: data for name, data in files.items()})
        unfinished.rename(out)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def pack(source: Source, target: Path, force: bool) -> tuple[list[str], list[str]]:
    """Returns the names of the files that were packed, and warnings."""
    out, suffix = Path(os.path.realpath(target)), target.suffix.lower()
    if any(out == each.path for each in source.with_bases()) or str(out) in source.real_paths():
        raise Invalid("this would overwrite the image or its base", str(target))
    if out.exists() and not force:
        raise Busy("it is already there; --force replaces it", str(target))
    if suffix in _OTHER_ARCHIVES:
        raise Invalid("popfs writes a .zip, a .bps, an .ips or a whole image", str(target))
    is_change = suffix in (".zip", *patch.SUFFIXES)
    data = _patch(source, target) if suffix in patch.SUFFIXES else None
    files = _files(source, out, only_changed=is_change)
    warnings = [] if files else ["nothing differs from the base"]
    own_suffix = Path(source.files.name or "").suffix.lower()
    if own_suffix and suffix and not is_change and suffix != own_suffix:
        warnings.append(
            f"nothing is converted: {target.name} has the format of a {own_suffix} file"
        )
    if suffix == ".zip" and source.files.name and not files:
        raise Invalid("nothing differs from the base, so the ZIP archive would hold no image")
    if not is_change and not source.files.name and out.exists():
        raise Busy("it is already there, and popfs replaces no folder", str(out))
    with _refusing(target):
        if suffix == ".zip":
            data = ZipArchive(b"").with_members(files)
        elif data is None and source.files.name:
            data = files[source.files.name]
        _reopen(out, files if data is None else data, source.base if is_change else None)
    with on_host(target):
        if data is None:
            _write_folder(out, files)
        elif out.exists():
            # So that undo can bring back what was there.
            storage = Storage(out)
            warnings += storage.commit("pack", {".": storage.current(".")}, {".": data})
        else:
            atomic.write_durably({out: data})
    return list(files), warnings
