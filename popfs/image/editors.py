"""The files that editors and file managers leave around, which nobody means to store."""

import re

# Swap, lock, backup and probe files of vim, nano, emacs, Kate, gio, LibreOffice and Word; what the
# Finder and Explorer keep about a folder; and the old file while Windows replaces one.
_EDITORS_OWN = re.compile(
    r".*~|.*\.(sw[a-px]|bak|orig|kate-swp)|#.*#|\.#.*|4913|\.goutputstream-.*|\.~lock\..*"
    r"|~\$.*|\.directory|\.DS_Store|Icon\r|(eh)?[Tt]humbs\.db|[Dd]esktop\.ini"
    r"|.*~RF[0-9a-f]+\.TMP",
    re.DOTALL,
)


def is_editors_own(name: str) -> bool:
    return bool(_EDITORS_OWN.fullmatch(name))
