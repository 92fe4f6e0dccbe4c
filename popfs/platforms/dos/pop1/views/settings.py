"""The settings of a PoP1 folder, and settings.json."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

from popfs.errors import PopfsError
from popfs.lazy import lazy_imports
from popfs.platforms.base import HostFiles, find_name
from popfs.platforms.dos.pop1.formats.exe_offsets import BUILDS
from popfs.platforms.dos.views.location import SiblingFiles
from popfs.tree import NO_CHANGE, Edit, View
from popfs.tree.findings import Finding

with lazy_imports():
    from popfs.platforms.dos.pop1.formats import options, settings_json
    from popfs.platforms.dos.pop1.formats import settings as settings_format

_INI, _EXE = "mod.ini", "PRINCE.EXE"
_BYTE_ORDER_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")
_MOST_EXES = 16
SCHEMAS: dict[str, Callable[[], bytes]] = {
    "pop1-settings.json": lambda: settings_json.DOCUMENT.schema()
}


def _find_exe(host_files: HostFiles) -> str | None:
    """A mod's comes before its base's. As in SDLPoP, other names count only without PRINCE.EXE."""
    names = [name for name in host_files.files() if name.upper().endswith(".EXE")]
    for from_base in (False, True):
        group = [name for name in names if host_files.is_from_base(name) == from_base]
        for name in [usual] if (usual := find_name(group, _EXE)) else group[:_MOST_EXES]:
            with suppress(PopfsError):
                if len(host_files.read(name)) in BUILDS:
                    return name
    return None


@lru_cache(maxsize=4)
def _parsed(exe: bytes, ini: bytes) -> settings_format.Settings:
    return settings_format.Settings(exe, ini)


class SettingsFiles:
    """The EXE and the mod.ini of a folder. Either may be missing."""

    def __init__(self, host_files: HostFiles) -> None:
        self._host_files = host_files
        self.exe = _find_exe(host_files)
        self.ini = find_name(host_files.files(), _INI)

    def contents(self) -> tuple[bytes, bytes]:
        exe, ini = (self._host_files.read(name) if name else b"" for name in (self.exe, self.ini))
        return exe, ini

    def settings(self) -> settings_format.Settings:
        return _parsed(*self.contents())

    def view(self) -> View:
        try:
            sources = self.contents()
        except PopfsError:
            sources = b"", b""
        return View(
            sources,
            lambda: settings_json.write(self.settings().values),
            encode=self._save,
            lint=lambda: _lint(self.settings()),
            is_json=True,
            is_settings=True,
        )

    def _save(self, text: bytes) -> Edit:
        old = self.settings()
        new = old.changed(settings_json.read(text))
        files = {self.exe: new.exe} if self.exe and new.exe != old.exe else {}
        if new.ini != old.ini:
            files[self.ini or _INI] = new.ini
        if not files:
            return NO_CHANGE
        warnings = []
        if self.exe and (names := [*old.differences(new.set_by_ini)]):
            listed = ", ".join(map(settings_json.label, names[:3])) + ", ..." * (len(names) > 3)
            warnings.append(f"{listed} went to mod.ini, which SDLPoP reads and DOS does not")
        file, data = files.popitem()
        return Edit(file, data, tuple(warnings), files)


def of(siblings: SiblingFiles) -> settings_format.Settings:
    """What the game beside these files is set to. settings.json reports what cannot be read."""
    try:
        return SettingsFiles(siblings.host_files).settings()
    except PopfsError:
        return settings_format.STOCK


def _lint(settings: settings_format.Settings) -> list[str]:
    found: list[str] = []
    for name, value in settings.values.items():
        sensible = options.kind_of(name).sensible
        if sensible and value not in sensible:
            span = f"the game expects {sensible[0]} to {sensible[-1]}"
            found.append(
                Finding("setting-range", f"{settings_json.label(name)} is {value}; {span}")
            )
    if settings.ini.startswith(_BYTE_ORDER_MARKS):
        text = "mod.ini starts with a byte-order mark, which hides its first line or more from "
        found.append(Finding("setting-ignored", f"{text}SDLPoP; save it as ASCII"))
    if not settings["use_custom_options"]:
        text = "use_custom_options is false, so SDLPoP ignores the other settings"
        found.append(Finding("setting-ignored", text))
    skills = {n[1] for n in settings.set_by_ini if isinstance(n, tuple) and n[0] in options.SKILL}
    for number in sorted(skills):
        text = f"SDLPoP skips [Skill {number}] in mod.ini; a player must copy it into SDLPoP.ini"
        found.append(Finding("setting-ignored", text))
    return found
