"""The ways in which real programs save, for a mount and a watched folder alike."""

import os

from tests.mounting import run

VIM = "vim -u NONE -i NONE -N -n -e -s -c 'set writebackup backupskip= backupcopy={}' "
VIM += '-c "%!cat $NEW" -c wq "$FILE"'
SAVERS = {
    **{f"vim-{mode}": VIM.format(mode) for mode in ("auto", "yes", "no")},
    "sed": 'sed -i -n "1r $NEW" "$FILE"',
    "cp": 'cp "$NEW" "$FILE"',
    "cp-p": 'cp -p "$NEW" "$FILE"',
    "mv": 'mv "$NEW" "$FILE"',
    "install": 'install -m 644 "$NEW" "$FILE"',
    "rsync": 'rsync -I "$NEW" "$FILE"',
    "rsync-inplace": 'rsync -I --inplace "$NEW" "$FILE"',
    "gio": 'gio save "$FILE" < "$NEW"',
    "gio-backup": 'gio save -b "$FILE" < "$NEW"',
    "cat": 'cat "$NEW" > "$FILE"',
    "echo": 'echo "$(cat "$NEW")" > "$FILE"',
    "dd": 'dd if="$NEW" of="$FILE" bs=700 status=none',
}
BINARY_SAVERS = [name for name in SAVERS if name[:3] not in ("vim", "ech")]
ACCIDENTS = [
    ': > "$FILE"',
    'cat missing > "$FILE"',
    'sed s/floor/spikes/ "$FILE" > "$FILE"',
    'head -c 5000 "$OTHER" > "$FILE"',
    'truncate -s 0 "$FILE"',
    'truncate -s 5000 "$FILE"',
    'echo nonsense >> "$FILE"',
    'touch "$FILE"',
    'rm "$FILE"',
    'mv "$FILE" "$FILE.old"',
]


def save(need, saver, file, data, folder):
    need(SAVERS[saver].split()[0])
    (folder / "new").write_bytes(data)
    names = {"FILE": str(file), "NEW": str(folder / "new")}
    return run("bash", "-c", SAVERS[saver], env=os.environ | names, status=None)
