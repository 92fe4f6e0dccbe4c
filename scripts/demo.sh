#!/bin/sh
# demo.sh POPFS DIR: mounts the sample disk, and says what to try.
set -eu
popfs=$1 dir=$2

[ -e "$dir/game.fdi" ] || "$popfs" demo "$dir"
if ! "$popfs" status "$dir/mnt" >/dev/null 2>&1; then
    "$popfs" unmount "$dir/mnt" >/dev/null 2>&1 || true
    mkdir -p "$dir/mnt"
    "$popfs" mount "$dir/game.fdi" "$dir/mnt"
fi

cat <<TEXT

The sample PC-98 disk $dir/game.fdi is mounted at $dir/mnt. Try:

  ls $dir/mnt $dir/mnt/png $dir/mnt/wav
  xdg-open $dir/mnt/maps/01.png
  vim $dir/mnt/levels/01.json    # turn a "floor#1" into "spikes", save, and see the map
  $popfs status $dir/mnt
  $popfs undo $dir/game.fdi

The other sample games in $dir mount the same way. To unmount:

  $popfs unmount $dir/mnt
TEXT
