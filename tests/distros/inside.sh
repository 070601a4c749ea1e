#!/usr/bin/env bash
# What ./dev test-distros does inside the bare system, or inside an image. It starts with only the
# programs of a minimal Debian. Commands are taken from the manual where the manual gives them.
set -euo pipefail
log=$(mktemp)

die() {
    printf 'test-distros: %s\n' "$*" >&2
    exit 1
}

# start_server WORDS COMMAND...: starts it, and returns once it has printed the words.
start_server() {
    "${@:2}" &>"$log" &
    server=$!
    until grep -qF "$1" "$log"; do
        kill -0 "$server" 2>/dev/null || die "the server did not start:"$'\n'"$(cat "$log")"
        sleep 0.2
    done
    cat "$log"
}

stop_server() {
    kill "$server"
    wait "$server" || die "the server ended with status $?:"$'\n'"$(cat "$log")"
}

# Fails on a warning of the compiler or of meson in the log.
refuse_warnings() {
    if grep -E ':[0-9]+: (warning|WARNING):|^(WARNING|DEPRECATION):' "$log"; then
        die "the build gave the warnings above."
    fi
}

# Imports, changes and finds an object with the installed program, on the default address.
try_client() {
    local found
    printf 'id,moons\nmars,2\nuranus,28\n' |
        buffquill import - --format csv --namespace planet --create-tags
    buffquill update 'planet/moons < 9' planet/moons=3
    found=$(buffquill query 'planet/moons < 9')
    [[ $found == '{"id":"mars","planet/moons":3}' ]] || die "the query found $found"
}

# The network is the host's, since ./dev installs packages, so the server takes a free port.
step_run() {
    local url examples
    rm -rf data store.backup
    echo "Waiting for ./dev run to install and build."
    start_server 'Open the console at' ./dev run --listen 127.0.0.1:0
    refuse_warnings
    url=$(sed -n 's/^buffquill is listening on //p' "$log")
    # shellcheck disable=SC2016 # These are Markdown's backticks.
    examples=$(sed -n '/^```sh$/,/^```$/{/^```/!p}' README.md)
    # shellcheck disable=SC2317 # The examples call it.
    curl() { command curl --silent --show-error --fail-with-body "$@"; }
    export -f curl
    BUFFQUILL_URL=$url bash -eo pipefail -c "${examples//http:\/\/127.0.0.1:8420/$url}"
    [[ -s store.backup ]] || die "the README's examples did not run to their end."
    stop_server
}

step_test() {
    ./dev test "$@" 2>&1 | tee "$log"
    refuse_warnings
    (($# > 0)) || grep -qE '^Ok: +[1-9]' "$log" || die "./dev test ran no unit test."
}

# nats-server has sync_interval from 2.10, and refuses it before that.
step_cluster() {
    local version
    sudo apt-get -qq install --no-install-recommends nats-server >/dev/null
    version=$(dpkg-query --show --showformat '${Version}' nats-server)
    if dpkg --compare-versions "$version" ge 2.10; then
        export BROKER_SYNC_INTERVAL=always
    fi
    echo "nats-server $version, with sync_interval: ${BROKER_SYNC_INTERVAL:-not available}"
    ./dev test-cluster "$@"
}

# These tests build what is committed.
step_install() {
    sudo apt-get -qq install --no-install-recommends git >/dev/null
    git init --quiet --initial-branch=main
    git add --all
    git -c user.name=tester -c user.email=tester@example.org commit --quiet --allow-empty -m Copy
    ./dev test-install
}

step_package() {
    local commands
    commands=$(sed -n '/^## The Debian package/,/^[A-Z]/s/^    //p' docs/service.md)
    [[ $commands == *dpkg-buildpackage* ]] || die "docs/service.md no longer builds the package."
    rm -f ../buffquill_*.deb
    bash -ec "$commands" 2>&1 | tee "$log"
    refuse_warnings
}

# As root. No systemd runs here, so this starts the unit's command as the unit's user.
step_service() {
    local unit=/lib/systemd/system/buffquill.service store=/var/lib/buffquill user start
    [[ -L /etc/systemd/system/multi-user.target.wants/buffquill.service ]] ||
        die "the package did not enable its unit."
    user=$(sed -n 's/^User=//p' "$unit")
    read -ra start < <(sed -n 's/^ExecStart=//p' "$unit")
    rm -rf "$store"
    install -d -o "$user" -g "$user" -m 700 "$store"
    start_server 'is listening on http://127.0.0.1:8420' \
        setpriv --reuid "$user" --regid "$user" --clear-groups --no-new-privs "${start[@]}"
    BUFFQUILL_TOKEN=$(<"$store/admin.token") try_client
    stop_server
    runuser -u "$user" -- buffquill check --data "$store"
    apt-get -qq purge buffquill
    [[ -s $store/admin.token && ! -e /usr/bin/buffquill ]] ||
        die "purging the package must remove the program and leave the store."
}

# step_image 'COMMAND' 'HEALTH CHECK', as the image declares them.
step_image() {
    ((EUID != 0)) || die "the image runs as root."
    ! sh -c "$2" 2>/dev/null || die "the health check passes with no server."
    start_server 'is listening on' sh -c "exec $1"
    sh -c "$2"
    try_client
    stop_server
}

# step_broker_image 'COMMAND'
step_broker_image() {
    ((EUID != 0)) || die "the broker's image runs as root."
    start_server 'Server is ready' sh -c "exec $1 --jetstream --store_dir=/data"
    kill "$server"
}

"step_$1" "${@:2}"
