#!/usr/bin/env bash
# Installs or upgrades the motionhat service on Raspberry Pi OS, Debian or Ubuntu.
# Running it again is safe: the config, the journal and what was taught all stay.
set -euo pipefail
umask 022

usage="usage: sudo deploy/install.sh [mqtts://BROKER] [--username NAME] [--password-file F]"
usage+=" [--ca-file F] [--vehicle | --wearable] [--falls] | --uninstall"
deploy=$(cd "$(dirname "$(readlink -f "$0")")" && pwd)
# DESTDIR moves every file under another root, for tests.
root=${DESTDIR:-}
venv=$root/opt/motionhat
etc=$root/etc/motionhat
unit=$root/etc/systemd/system/motionhat.service
link=$root/usr/local/bin/motionhat

say() { echo "install.sh: $*" >&2; }
fail() {
    say "$@"
    exit 1
}
has() { command -v "$1" >/dev/null; }

install_packages() {
    local packages=()
    python3 -c 'import ensurepip' 2>/dev/null || packages+=(python3-venv)
    # It brings the i2c group, and the rule that gives that group the bus.
    getent group i2c >/dev/null || packages+=(i2c-tools)
    if ((${#packages[@]})); then
        say "installing ${packages[*]}"
        { apt-get update -qq && apt-get install -y -qq "${packages[@]}"; } ||
            fail "cannot install ${packages[*]}; check the network and run this again"
    fi
}

install_program() {
    local pip=("$venv/bin/python" -m pip --quiet --disable-pip-version-check)
    say "installing motionhat in $venv"
    # An interrupted run, or a new Python, leaves an environment without a working pip.
    "${pip[@]}" --version >/dev/null 2>&1 || python3 -m venv --clear "$venv"
    "${pip[@]}" install "$deploy/.." ||
        fail "pip could not install motionhat; check the network and run this again"
    mkdir -p "$(dirname "$link")"
    ln -sfn "$venv/bin/motionhat" "$link"
}

add_user() {
    getent group motionhat >/dev/null || groupadd --system motionhat
    getent passwd motionhat >/dev/null ||
        useradd --system --gid motionhat --home-dir /var/lib/motionhat --no-create-home \
            --shell /usr/sbin/nologin motionhat
    for group in i2c gpio; do
        if getent group "$group" >/dev/null; then usermod --append --groups "$group" motionhat; fi
    done
    if [[ ${SUDO_USER:-root} != root ]]; then
        usermod --append --groups motionhat "$SUDO_USER"
        say "$SUDO_USER can use doctor, log and teach without sudo from the next login"
    fi
}

write_config() {
    mkdir -p "$etc"
    "$venv/bin/python" "$deploy/configure.py" "$etc/config.toml" \
        "$url" "$mount" "$username" "$password_file" "$ca_file" "$falls"
    # The service must read these, and nobody else may: the broker's address can hold a password.
    for file in "$etc"/{config.toml,password,ca.crt}; do
        if [[ -e $file ]]; then
            chown root:motionhat "$file"
            chmod 640 "$file"
        fi
    done
}

enable_i2c() {
    if [[ ! -e $root/dev/i2c-1 ]] && has raspi-config; then
        say "turning I2C on"
        raspi-config nonint do_i2c 0 || say "turn I2C on in raspi-config, then reboot"
    fi
}

start_service() {
    install -D -m 644 "$deploy/motionhat.service" "$unit"
    systemctl daemon-reload
    systemctl enable --quiet motionhat.service
    systemctl restart motionhat.service 2>/dev/null || say "the service has not started yet"
    "$venv/bin/motionhat" doctor --config "$etc/config.toml" ||
        fail "installed, but see FAULT above; after a change to the config, restart the service"
    # The doctor ran as root, and so can read files that the service cannot.
    systemctl is-active --quiet motionhat.service ||
        fail "installed, but the service does not run; see: journalctl -u motionhat -n 5"
    say "done; the config is $etc/config.toml"
}

uninstall() {
    if [[ -e $unit ]]; then systemctl disable --now --quiet motionhat.service; fi
    rm -rf "$unit" "$link" "$venv"
    systemctl daemon-reload
    say "removed; $etc, $root/var/lib/motionhat and the user motionhat are kept"
}

url="" mount="" username="" password_file="" ca_file="" falls="" removing=false
while (($#)); do
    argument=$1
    shift
    case $argument in
    --vehicle | --wearable) mount=${argument#--} ;;
    --falls) falls=true ;;
    --username) username=${1:-} && shift || fail "$usage" ;;
    --password-file) password_file=${1:-} && shift || fail "$usage" ;;
    --ca-file) ca_file=${1:-} && shift || fail "$usage" ;;
    --uninstall) removing=true ;;
    -h | --help) echo "$usage" && exit ;;
    -*) fail "$usage" ;;
    *) if [[ -z $url ]]; then url=$argument; else fail "$usage"; fi ;;
    esac
done

[[ $(id -u) == 0 ]] || fail "this needs root; run it with sudo"
has systemctl || fail "this needs systemd; without it, use pip install and 'motionhat run'"
if $removing; then
    uninstall
    exit
fi
python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail "this needs Python 3.11 or later, as in Raspberry Pi OS 12 (Bookworm)"

install_packages
install_program
add_user
write_config
enable_i2c
start_service
