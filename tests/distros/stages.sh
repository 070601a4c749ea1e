#!/usr/bin/env bash
# One stage of ./dev test-distros. run.sh starts it as root, in namespaces of its own.
#
#   $WORK/bare    What debootstrap made. It is the base of the images, and is never changed.
#   $WORK/system  A copy of that, with sudo and a user. inside.sh has what happens in it.
#   $WORK/source  The files of the checkout that git does not ignore.
#   $WORK/images  buildah's storage.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
checkout=$(git -C "$here" rev-parse --show-toplevel)
system=$WORK/system
home=/home/tester
PATH=$PATH:/usr/sbin
umask 022

mount_system() {
    mount --bind "$system" "$system" # Programs that read the mount table expect to find / there.
    mount -t proc proc "$system/proc"
    mount -t sysfs -o ro sysfs "$system/sys"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$system/dev/pts"
    mount -t tmpfs tmpfs "$system/dev/shm"
    cp --dereference /etc/hosts /etc/resolv.conf "$system/etc/"
}

# The host's variables stay outside, since they could hide what the system lacks.
in_system=(env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 "$(command -v chroot)" "$system")

# as_user STEP [ARGS], for a step of inside.sh.
as_user() {
    "${in_system[@]}" runuser -u tester -- env --chdir="$home/buffquill" PATH=/usr/bin \
        bash /opt/inside.sh "$@"
}

# Runs a command with only a loopback network, so that a server can listen on its default address.
offline() {
    # shellcheck disable=SC2016 # The inner shell expands it.
    unshare --net sh -c 'ip link set lo up && exec "$@"' - "$@"
}

# Each folder gets its name only once it is whole, so an interrupted run leaves nothing to trust.
stage_bootstrap() {
    local new=$WORK/new
    if [[ ! -d $WORK/bare ]]; then
        echo "Making a bare $RELEASE with debootstrap."
        rm -rf --one-file-system "$new"
        debootstrap --variant=minbase --keyring=/usr/share/keyrings/debian-archive-keyring.gpg \
            "$RELEASE" "$new" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >"$WORK/debootstrap.log" ||
            { tail "$WORK/debootstrap.log" && return 1; }
        rm -f "$new"/var/cache/apt/archives/*.deb "$new"/var/lib/apt/lists/*_*
        [[ -z ${http_proxy-} ]] ||
            echo "Acquire::http::Proxy \"$http_proxy\";" >"$new/etc/apt/apt.conf.d/90proxy"
        # As in Debian's own images: installing a server does not start it, and dpkg does not sync.
        install -m 755 <(printf '#!/bin/sh\nexit 101\n') "$new/usr/sbin/policy-rc.d"
        echo force-unsafe-io >"$new/etc/dpkg/dpkg.cfg.d/no-sync"
        mv "$new" "$WORK/bare"
    fi
    [[ ! -f $system/etc/sudoers.d/tester ]] || return 0
    rm -rf --one-file-system "$system"
    cp -a "$WORK/bare" "$system"
    mount_system
    echo 'APT::Get::Assume-Yes "true";' >"$system/etc/apt/apt.conf.d/90yes"
    "${in_system[@]}" sh -ec 'apt-get -qq update
        DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends sudo >/dev/null
        useradd --create-home tester
        echo "tester ALL=(ALL:ALL) NOPASSWD: ALL" >/etc/sudoers.d/tester'
}

# Files keep their times, so that a kept system builds only what has changed.
stage_checkout() {
    local copy=$system$home/buffquill data
    if [[ -d $WORK/source && -d $copy ]]; then
        (cd "$WORK/source" && find . ! -type d -print0) | (cd "$copy" && xargs -0 rm -f)
    fi
    rm -rf "$WORK/source" "$system$home/shared"
    mkdir -p "$WORK/source" "$copy" "$system$home/shared"
    git -C "$checkout" ls-files -z --cached --others --exclude-standard |
        tar -C "$checkout" --null --files-from=- --ignore-failed-read -c | tar -C "$WORK/source" -x
    cp -a "$WORK/source/." "$copy"
    # Some tests read real data from beside the checkout, if it is there.
    for data in "$checkout"/../shared/{cases,data}; do
        [[ ! -d $data ]] || cp -R "$data" "$system$home/shared/"
    done
    install -m 644 "$here/inside.sh" "$system/opt/"
    "${in_system[@]}" chown -R tester: "$home"
}

stage_package() {
    mount_system
    as_user package
    offline "${in_system[@]}" bash /opt/inside.sh service
}

# buildah runs the Dockerfile as it is. The base is made here, so no registry is asked for one.
stage_docker() {
    local buildah=(buildah --root "$WORK/images" --runroot "$WORK/images/run" --storage-driver vfs)
    local container start health
    export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker TMPDIR=$WORK/images
    rm -rf --one-file-system "$WORK/images"
    mkdir "$WORK/images"
    container=$("${buildah[@]}" from scratch)
    "${buildah[@]}" add --quiet "$container" "$WORK/bare" /
    "${buildah[@]}" commit --quiet --rm "$container" localhost/bare

    local build=("${buildah[@]}" build --pull-never --build-arg BASE=localhost/bare
        --file "$WORK/source/docker/Dockerfile")
    "${build[@]}" --tag localhost/buffquill "$WORK/source"
    "${build[@]}" --tag localhost/broker --target broker "$WORK/source"

    local inspect=("${buildah[@]}" inspect --type image --format)
    local run=("${buildah[@]}" run --volume "$here/inside.sh:/opt/inside.sh:ro")
    local words='{{range .Docker.Config.Entrypoint}}{{.}} {{end}}'
    words+='{{range .Docker.Config.Cmd}}{{.}} {{end}}'
    start=$("${inspect[@]}" "$words" localhost/buffquill)
    health=$("${inspect[@]}" '{{index .Docker.Config.Healthcheck.Test 3}}' localhost/buffquill)
    container=$("${buildah[@]}" from --pull-never localhost/buffquill)
    offline "${run[@]}" "$container" bash /opt/inside.sh image "$start" "$health"

    start=$("${inspect[@]}" "$words" localhost/broker)
    container=$("${buildah[@]}" from --pull-never localhost/broker)
    offline "${run[@]}" "$container" bash /opt/inside.sh broker_image "$start"
}

case $1 in
run | test | cluster | install)
    mount_system
    as_user "$@"
    ;;
*) "stage_$1" ;;
esac
