"""Where popfs keeps what it remembers about an image."""

import hashlib
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from popfs.lazy import lazy_imports

with lazy_imports():
    import pwd

    import platformdirs


def state_home() -> Path:
    home = os.environ.get("XDG_STATE_HOME", "")
    if os.path.isabs(home):
        return Path(home, "popfs")
    # For an fstab entry with "user", mount.fuse3 sets HOME to /root whoever mounts.
    if sys.platform == "linux" and os.getuid() and os.environ.get("HOME") == "/root":
        with suppress(KeyError):
            return Path(pwd.getpwuid(os.getuid()).pw_dir, ".local/state/popfs")
    return platformdirs.user_state_path("popfs", appauthor=False)


def state_folder(image: Path) -> Path:
    """The folder for the image with this real path. It may not exist yet."""
    label = re.sub(r"[^A-Za-z0-9._-]", "_", image.name)[:40].lstrip(".")
    return state_home() / f"{label}-{hashlib.sha256(os.fsencode(image)).hexdigest()[:16]}"


def make_private(folder: Path) -> None:
    """Make a folder, and any missing above it, for this user alone."""
    for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
        missing.mkdir(mode=0o700, exist_ok=True)
