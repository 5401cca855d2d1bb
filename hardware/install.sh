#!/usr/bin/env bash
# Installs or upgrades the station on Raspberry Pi OS (Bookworm or later), from this checkout:
#     sudo hardware/install.sh [--extras pi,spectrometer] [--root DIR]
# It never changes /etc/slantpath or /var/lib/slantpath once they hold something. With --root it
# lays the files out under DIR and leaves this system's packages, users and services alone.
set -euo pipefail

source_dir=$(cd "$(dirname "$0")/.." && pwd)
root="" extras="pi"
while [ $# -gt 0 ]; do
    case "$1:${2+given}" in
        --root:given) root=$(realpath -m "$2"); shift 2 ;;
        --extras:given) extras=$2; shift 2 ;;
        *) echo "usage: $0 [--extras pi,spectrometer] [--root DIR]" >&2; exit 2 ;;
    esac
done
on_this_system() { [ -z "$root" ]; }
home=$root/opt/slantpath config=$root/etc/slantpath/station.toml

if on_this_system; then
    [ "$(id -u)" -eq 0 ] || { echo "$0: run it with sudo" >&2; exit 2; }
    apt-get update -qq
    # The last four build lgpio where it has no wheel.
    apt-get install -y -qq python3-venv gpiod i2c-tools gcc python3-dev swig liblgpio-dev
    for group in dialout gpio i2c plugdev; do groupadd --system --force "$group"; done
    id slantpath >/dev/null 2>&1 || useradd --system --user-group --no-create-home \
        --home-dir /var/lib/slantpath --shell /usr/sbin/nologin slantpath
    usermod --append --groups dialout,gpio,i2c,plugdev slantpath
    if command -v raspi-config >/dev/null; then raspi-config nonint do_i2c 0; fi
fi

# Each release gets an environment of its own, so a failed upgrade leaves the old one running.
mkdir -p "$home/releases"
release=$(mktemp -d "$home/releases/$(date -u +%Y%m%dT%H%M%S)-XXXX")
chmod 755 "$release"
trap 'rm -rf "$release"' EXIT
"${PYTHON:-python3}" -m venv "$release"
"$release/bin/python" -m pip install --quiet "$source_dir${extras:+[$extras]}"

fresh=false
if [ -e "$config" ]; then
    "$release/bin/slantpath" check -c "$config" --config-only || [ $? -eq 1 ]
else
    fresh=true
    install -d -m 750 "$(dirname "$config")"
    "$release/bin/slantpath" init -o "$config" --state-dir /var/lib/slantpath
fi
install -d -m 750 "$root/var/lib/slantpath"

previous=$(readlink "$home/current" || true)
ln -sfn "releases/$(basename "$release")" "$home/current.new"
mv -T "$home/current.new" "$home/current"
trap - EXIT
for old in "$home"/releases/*; do
    [ "$old" = "$release" ] || [ "$old" = "$home/$previous" ] || rm -rf "$old"
done

install -D -m 644 "$source_dir/hardware/slantpath.service" "$root/etc/systemd/system/slantpath.service"
install -D -m 644 "$source_dir/hardware/modules.conf" "$root/etc/modules-load.d/slantpath.conf"
install -D -m 644 -t "$home/docs" "$source_dir"/docs/*.md
# The rules name this board's USB sockets, so a copy that was adapted stays.
rules=$root/etc/udev/rules.d/99-slantpath.rules
[ -e "$rules" ] || install -D -m 644 "$source_dir/hardware/99-slantpath.rules" "$rules"
mkdir -p "$root/usr/local/bin"
ln -sfn /opt/slantpath/current/bin/slantpath "$root/usr/local/bin/slantpath"

if on_this_system; then
    chgrp slantpath /etc/slantpath
    chown slantpath:slantpath /var/lib/slantpath
    systemctl restart systemd-modules-load.service
    udevadm control --reload
    udevadm trigger
    systemctl daemon-reload
    systemctl try-restart slantpath.service
fi

if $fresh; then
    cat <<MESSAGE
Installed. It does not run yet, because it does not know where it stands:
  1. sudoedit /etc/slantpath/station.toml
  2. cd /tmp && sudo -u slantpath slantpath check -c /etc/slantpath/station.toml
  3. sudo systemctl enable --now slantpath
MESSAGE
else
    echo "Upgraded. The configuration and the data are as they were."
fi
