# Sourced by the scripts beside it, with $root set to the checkout.
# Shell builtins only while nothing has changed, so that a run starts without delay.

is_ready() {
    [ -x "$root/.venv/bin/python" ] && [ -f "$1" ] || return 1
    # A virtual environment does not survive a move or a copy of the checkout.
    IFS= read -r made_for < "$1" && [ "$made_for" = "$root" ] || return 1
    for source in "$root/pyproject.toml" "$root"/ibpcut/kernel/* "$root"/ibpcut/kernel/*/*; do
        case $source in
            *.toml | *.cpp | *.hpp | *.h | *.inc | *.cmake | */CMakeLists.txt)
                if [ "$source" -nt "$1" ]; then return 1; fi ;;
        esac
    done
}

# prepare [EXTRA]: bring .venv up to date, with that extra of pyproject.toml.
prepare() {
    is_ready "$root/.venv/ready/${1:-base}" && return
    for python in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' < /dev/null > /dev/null 2>&1; then
            # The caller's stdin and stdout belong to the command that follows.
            "$python" "$root/scripts/setup" "$@" < /dev/null >&2 || exit
            return
        fi
    done
    echo "ibpcut needs Python 3.11 or newer. Install it, or set PYTHON to its path." >&2
    exit 1
}
