"""`.popfs/extracted.sha256`: the digests of the files as `extract` wrote them.

Unlike the manifest, it goes into git. In a clone it tells an edit from a file that is merely old.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from popfs.errors import PopfsError, on_host
from popfs.image.about import ABOUT
from popfs.image.atomic import write_durably
from popfs.image.host import read_host_file

_PATH = f"{ABOUT}/extracted.sha256"
_LINE = re.compile(r"^([0-9a-f]{64})  ([^\r\n]+)", re.MULTILINE)


def originals(root: Path) -> dict[str, str]:
    """By file. Other lines, such as git's conflict markers, are passed over."""
    with suppress(PopfsError):
        text = read_host_file(root / _PATH).decode(errors="replace")
        return {file: digest for digest, file in _LINE.findall(text)}
    return {}


def add_to_originals(root: Path, digests: Mapping[str, str]) -> None:
    lines = (
        f"{digest}  {file}\n" for file, digest in sorted({**originals(root), **digests}.items())
    )
    with on_host(root / _PATH):
        write_durably({root / _PATH: "".join(lines).encode()})
