"""The files that editors and file managers leave around, which nobody means to store."""

import re

# Swap, lock, backup and probe files of vim, nano, emacs, Kate, gio and LibreOffice.
_EDITORS_OWN = re.compile(
    r".*~|.*\.(sw[a-px]|bak|orig|kate-swp)|#.*#|\.#.*|4913|\.goutputstream-.*|\.~lock\..*"
    r"|\.directory|\.DS_Store|Thumbs\.db",
    re.DOTALL,
)


def is_editors_own(name: str) -> bool:
    return bool(_EDITORS_OWN.fullmatch(name))
