"""What a PoP1 game is set to: the stock values, then the EXE's, then mod.ini's."""

from __future__ import annotations

from collections.abc import Mapping

from popfs import limits
from popfs.errors import verify
from popfs.lazy import lazy_imports
from popfs.platforms.dos.pop1.formats import options
from popfs.platforms.dos.pop1.formats.options import Name

with lazy_imports():
    from popfs.platforms.dos.pop1.formats import exe as exe_format
    from popfs.platforms.dos.pop1.formats import mod_ini


class Settings:
    """Numbers under SDLPoP's names: `settings["mouse_room"]`, `settings["guard_hp", 3]`.

    `exe` is a known build of PRINCE.EXE and `ini` a mod.ini. Either may be empty.
    """

    def __init__(self, exe: bytes = b"", ini: bytes = b"") -> None:
        limits.enforce(len(ini), limits.JSON_BYTES, "bytes in mod.ini")
        self.exe, self.ini = exe, ini
        self.set_by_ini = mod_ini.read(ini) if ini else {}
        self.values = dict(options.stock_values())
        self.values |= (exe_format.read(exe) if exe else {}) | self.set_by_ini

    def __getitem__(self, name: Name) -> int:
        return self.values[name]

    def differences(self, values: Mapping[Name, int]) -> dict[Name, int]:
        """Those of `values` that are otherwise here."""
        return {name: value for name, value in values.items() if value != self[name]}

    def changed(self, values: Mapping[Name, int]) -> Settings:
        """A change goes to the EXE if that can take it and mod.ini does not overrule it."""
        wanted = {**self.values, **values}
        free = {
            n: value for n, value in self.differences(wanted).items() if n not in self.set_by_ini
        }
        new = Settings(exe_format.write(self.exe, free), self.ini) if self.exe else self
        if rest := new.differences(wanted):
            new = Settings(new.exe, mod_ini.write(self.ini, rest))
        verify(new.values == wanted, "a setting")
        return new


STOCK = Settings()
