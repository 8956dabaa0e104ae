# shellcheck shell=bash
# Functions that install the system packages which the tests need, on systems that have apt.

as_root() {
    if [[ $(id -u) == 0 ]]; then "$@"; else sudo "$@"; fi
}

refresh_package_lists() {
    as_root apt-get update
}

install() {
    command -v apt-get >/dev/null || return 0
    echo "Installing $*" >&2
    refresh_package_lists
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
}

install_missing() {
    command -v dpkg >/dev/null || return 0
    dpkg -s "$@" &>/dev/null || install "$@"
}

# The MPI bindings are generated from Open MPI's headers.
install_mpi() {
    install_missing libopenmpi-dev openmpi-bin libclang-dev
}
