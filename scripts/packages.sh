#!/bin/sh
# Installs the missing system packages: those that popfs needs, with "desktop" a notifier, with
# "test" those that the tests run, or with "wine" those that run the Windows download. Does nothing,
# and asks for no password, when all are there.
set -eu
python=${PYTHON:-python3}
[ "$(uname -s)" = Linux ] || exit 0

has() { command -v "$1" >/dev/null 2>&1; }

if has apt-get; then column=1; elif has dnf; then column=2; else column=3; fi
missing=
# need CHECK APT DNF PACMAN
need() {
    eval "$1" >/dev/null 2>&1 && return
    shift "$column"
    missing="$missing $1"
}

if [ "${1:-}" = desktop ]; then
    # sudo drops DISPLAY, so an installed desktop counts too.
    sessions=$(ls /usr/share/xsessions /usr/share/wayland-sessions 2>/dev/null | grep '[.]desktop$' || true)
    if [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}$sessions" ]; then
        need "has notify-send" libnotify-bin libnotify libnotify
    fi
elif [ "${1:-}" = test ]; then
    need "has vim" vim vim-enhanced vim
    need "has rsync" rsync rsync rsync
    need "has git" git git git
    need "has gio" libglib2.0-bin glib2 glib2
    need "has floptool" mame-tools mame-tools mame-tools
    need "convert -version | grep ImageMagick" imagemagick ImageMagick imagemagick
    need "has unzip" unzip unzip unzip
    need "has tmxrasterizer" tiled tiled tiled
    need "has sox" sox sox sox
    need "has systemd-analyze" systemd systemd systemd
elif [ "${1:-}" = wine ]; then
    need "has wine" "wine wine64" wine wine
    need "has Xvfb" xvfb xorg-x11-server-Xvfb xorg-server-xvfb
    need "has xdotool" xdotool xdotool xdotool
else
    need "has fusermount3" fuse3 fuse3 fuse3
    need "has pkg-config" pkg-config pkgconf-pkg-config pkgconf
    need "pkg-config --exists fuse3" libfuse3-dev fuse3-devel fuse3
    need "has cc" build-essential gcc gcc
    need '"$python" -c "import ensurepip"' python3-venv python3 python
    include='import sysconfig; print(sysconfig.get_path("include"))'
    need 'test -e "$("$python" -c "$include")/Python.h"' python3-dev python3-devel python
fi
[ -n "$missing" ] || exit 0

echo "Installing system packages:$missing"
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
if has apt-get; then
    $sudo apt-get update -qq || true
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
elif has dnf; then
    $sudo dnf install -y $missing
elif has pacman; then
    $sudo pacman -S --needed --noconfirm $missing
else
    echo "There is no apt, dnf or pacman here. Install your system's equivalents." >&2
    exit 1
fi
