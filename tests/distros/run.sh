#!/usr/bin/env bash
# ./dev test-distros: tries the checkout on a bare Debian, which debootstrap makes in a folder.
#
# This file reads the arguments, and runs each stage of stages.sh in mount and PID namespaces of its
# own. However a stage ends, the kernel then drops its mounts and ends its processes.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
all_stages=(run test cluster install package docker)
stage_limit=90m

usage() {
    cat <<'TEXT'
Usage: ./dev test-distros [--release NAME] [--keep DIRECTORY] [STAGE...] [-- PYTEST ARGS]

  --release NAME    The Debian release: trixie (13, the default) or bookworm (12).
  --keep DIRECTORY  Keep the system there, or use the one that is there. Each run copies the
                    checkout in again, with its uncommitted changes. Remove it with sudo rm -r.

The stages, which all run unless some are named:

  run      ./dev run and the README's examples, as a user who has sudo and nothing else.
  test     ./dev test
  cluster  ./dev test-cluster, with `sync_interval: always` if the release's nats-server has it.
  install  ./dev test-install
  package  Build and install the .deb as docs/service.md says, and serve a store with it.
  docker   Build the Dockerfile with buildah on the bare system, and run both images.

PYTEST ARGS go to the stages test and cluster. It takes root, or sudo. The mirror is $DEBIAN_MIRROR
and the proxy $http_proxy, or else those that apt uses here.
TEXT
}

die() {
    printf 'test-distros: %s\n' "$*" >&2
    exit 1
}

find_mirror_and_proxy() {
    command -v apt-get >/dev/null || return 0
    if [[ -z ${DEBIAN_MIRROR-} ]]; then
        # shellcheck disable=SC2016 # apt expands it.
        DEBIAN_MIRROR=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    fi
    [[ -n ${http_proxy-} ]] || eval "$(apt-config shell http_proxy Acquire::http::Proxy)"
}

clean_up() {
    if [[ -n $running ]]; then
        kill -KILL "$running" 2>/dev/null || true
        wait "$running" 2>/dev/null || true
    fi
    [[ -n $keep ]] || rm -rf --one-file-system "$WORK"
}

# The stage runs in the background so that a signal reaches clean_up at once; `env` gives back the
# signals that bash ignores there. Its first process is bash, which reaps orphans as init would.
run_stage() {
    local status=0
    # shellcheck disable=SC2016 # The inner bash expands it.
    env --default-signal=INT,QUIT setpriv --pdeathsig KILL \
        unshare --mount --propagation private --pid --kill-child --mount-proc \
        bash -c 'timeout --verbose "$@"; exit' - "$stage_limit" \
        "$here/stages.sh" "$1" "${pytest_args[@]}" </dev/null {lock}<&- &
    running=$!
    wait "$running" || status=$?
    running=
    return "$status"
}

arguments=("$@") stages=() pytest_args=() keep='' running='' RELEASE=trixie
while (($# > 0)); do
    case $1 in
    --release) RELEASE=${2:?--release needs a name} && shift ;;
    --keep) keep=${2:?--keep needs a directory} && shift ;;
    --help | -h) usage && exit ;;
    --) pytest_args=("${@:2}") && break ;;
    *)
        [[ " ${all_stages[*]} " == *" $1 "* ]] || die "there is no stage $1. Try --help."
        stages+=("$1")
        ;;
    esac
    shift
done
((${#stages[@]} > 0)) || stages=("${all_stages[@]}")

if ((EUID != 0)); then
    exec sudo env "DEBIAN_MIRROR=${DEBIAN_MIRROR-}" "http_proxy=${http_proxy-}" \
        "$here/run.sh" "${arguments[@]}"
fi

# The system has a user with sudo and no password, so only root may enter its folder.
if [[ -n $keep ]]; then
    WORK=$(realpath -m "$keep/$RELEASE")
    install -d -m 700 "$WORK"
else
    WORK=$(mktemp -d /var/tmp/buffquill-distros.XXXXXX)
fi
trap clean_up EXIT
trap 'exit 130' INT TERM HUP
exec {lock}<"$WORK"
flock --nonblock "$lock" || die "another run is using $WORK."
find_mirror_and_proxy
export WORK RELEASE DEBIAN_MIRROR http_proxy

run_stage bootstrap || die "debootstrap could not make $RELEASE."
run_stage checkout || die "the checkout could not be copied."
results=() failed=()
for stage in "${stages[@]}"; do
    printf '\n== %s: %s\n' "$RELEASE" "$stage"
    began=$SECONDS result=passed
    run_stage "$stage" || { result=FAILED && failed+=("$stage"); }
    results+=("$(printf '%-8s %s in %d s' "$stage" "$result" $((SECONDS - began)))")
done
printf '\n== %s, %d s in all\n' "$RELEASE" "$SECONDS"
printf '%s\n' "${results[@]}"
((${#failed[@]} == 0)) || die "these stages failed: ${failed[*]}"
