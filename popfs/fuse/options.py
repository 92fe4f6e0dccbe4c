"""The options of `popfs mount -o`, which are also what `mount` passes on from fstab."""

import os
from dataclasses import dataclass, field
from pathlib import Path

_ALWAYS = {"default_permissions", "auto_unmount", "nosuid", "nodev", "subtype=popfs"}
_FOR_THE_KERNEL = {"allow_other", "allow_root", "noexec", "noatime"}
# mount.fuse adds "suid" and "dev" unasked, so they are dropped and not refused.
_IGNORED = {
    *_ALWAYS,
    *("defaults", "auto", "noauto", "nofail", "_netdev", "nonempty", "suid", "dev", "exec"),
    *("user", "nouser", "users", "owner", "group", "sync", "async", "dirsync", "lazytime"),
    *("atime", "relatime", "norelatime", "strictatime", "diratime", "nodiratime"),
}


@dataclass
class MountOptions:
    """The options of one mount."""

    read_only: bool = False
    base: str | None = None
    uid: int | None = None
    gid: int | None = None
    umask: int = 0o022
    flags: set[str] = field(default_factory=set)

    def add(self, text: str) -> None:
        """Take a comma-separated list. Raises ValueError for an option that is not known."""
        for option in filter(None, text.split(",")):
            name, _, value = option.partition("=")
            if option in ("ro", "rw"):
                self.read_only = option == "ro"
            elif name == "base" and value:
                self.base = value
            elif option in _FOR_THE_KERNEL:
                self.flags.add(option)
            elif name in ("uid", "gid") and value.isdecimal() and int(value) < 2**32 - 1:
                setattr(self, name, int(value))
            elif name == "umask" and 0 < len(value) <= 4 and set(value) <= set("01234567"):
                self.umask = int(value, 8)
            elif option not in _IGNORED and not option.startswith(("x-", "X-", "comment=")):
                raise ValueError(
                    f"{option!r} is not a mount option; there are ro, rw, base=GAME, "
                    f"{', '.join(sorted(_FOR_THE_KERNEL))}, uid=N, gid=N and umask=NNN"
                )

    def for_libfuse(self, image: Path) -> set[str]:
        # pyfuse3 takes only ASCII, and libfuse reads octal escapes back into bytes.
        source = "".join(f"\\{byte:03o}" for byte in os.fsencode(image))
        return {*_ALWAYS, *self.flags, "ro" if self.read_only else "rw", f"fsname={source}"}
