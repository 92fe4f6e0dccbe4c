"""Where popfs keeps what it remembers about an image."""

import hashlib
import os
import re
from pathlib import Path

from popfs.lazy import lazy_imports

with lazy_imports():
    import platformdirs


def state_folder(image: Path) -> Path:
    """The folder for the image with this real path. It may not exist yet."""
    home = os.environ.get("XDG_STATE_HOME", "")
    if os.path.isabs(home):
        base = Path(home, "popfs")
    else:
        base = platformdirs.user_state_path("popfs", appauthor=False)
    label = re.sub(r"[^A-Za-z0-9._-]", "_", image.name)[:40].lstrip(".")
    return base / f"{label}-{hashlib.sha256(os.fsencode(image)).hexdigest()[:16]}"


def make_private(folder: Path) -> None:
    """Make a folder, and any missing above it, for this user alone."""
    for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
        missing.mkdir(mode=0o700, exist_ok=True)
