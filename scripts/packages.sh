# shellcheck shell=bash
# Functions that install the system packages which the tests need, on systems that have apt.

install() {
    command -v apt-get >/dev/null || return 0
    echo "Installing $*" >&2
    local as_root=()
    [[ $(id -u) == 0 ]] || as_root=(sudo)
    "${as_root[@]}" apt-get update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
}

# The MPI bindings are generated from Open MPI's headers.
install_mpi() {
    if command -v dpkg >/dev/null && ! dpkg -s libopenmpi-dev openmpi-bin libclang-dev &>/dev/null; then
        install libopenmpi-dev openmpi-bin libclang-dev
    fi
    command -v mpirun >/dev/null || { echo "The tests need Open MPI with its headers, and libclang." >&2; exit 1; }
}
