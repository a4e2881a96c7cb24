# Sourced by the other scripts: sets $root, and defines `require_for_building`, `_testing` and `_benchmarks`.
# Nothing here reads standard input or writes standard output, which belong to the command that follows.

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." >/dev/null && pwd)
missing=()

fail() {
    printf 'error: %s\n' "$@" >&2
    exit 2
}

has() {
    command -v "$1" >/dev/null
}

has_llvm() {
    local config
    for config in ${LLVM_SYS_191_PREFIX:+"$LLVM_SYS_191_PREFIX/bin/llvm-config"} llvm-config-19 llvm-config; do
        if has "$config" && [[ $("$config" --version) == 19.* && -e $("$config" --includedir)/llvm-c/Core.h ]]; then
            return 0
        fi
    done
    return 1
}

has_clang() {
    has clang-19 || { has clang && [[ $(clang -dumpversion) == 19.* ]]; }
}

has_sanitizers() {
    has clang-19 && clang-19 -fsanitize=address,undefined -x c -o /dev/null - <<<'int main(void) {}' >/dev/null 2>&1
}

# The program, not the shell's keyword.
has_gnu_time() {
    env time --version >/dev/null 2>&1
}

# has_header HEADER [FLAG...]
has_header() {
    has cc && cc "${@:2}" -E -x c -include "$1" /dev/null >/dev/null 2>&1
}

# need PACKAGE TEST...: the Debian package is missing unless the test passes.
need() {
    "${@:2}" || missing+=("$1")
}

find_missing_for_building() {
    need gcc has cc
    need libc6-dev has_header stdio.h
    need clang-19 has_clang
    need llvm-19-dev has_llvm
    need libz3-dev has_header z3.h
    need git has git
}

find_missing_for_testing() {
    find_missing_for_building
    need libclang-rt-19-dev has_sanitizers
    need bsdutils has script
    need chromium has "${CHROMIUM:-chromium}"
    need csmith has csmith
    need libcsmith-dev has_header csmith.h -I/usr/include/csmith
    if [[ $(uname -m) == x86_64 ]]; then
        need libc6-dev-i386 has_header stdio.h -m32
    fi
}

find_missing_for_benchmarks() {
    find_missing_for_building
    need time has_gnu_time
}

install_missing() {
    local as_root=()
    if ! has apt-get || ! grep -Eqs '^ID="?debian' /etc/os-release; then
        fail "install what Debian calls these packages, then try again: ${missing[*]}"
    fi
    if ((EUID != 0)); then
        has sudo || fail "as root, run: apt-get update && apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # One unreachable source of packages need not be the one that has ours.
    "${apt[@]}" update || true
    "${apt[@]}" install --yes --no-install-recommends ca-certificates "${missing[@]}" ||
        fail "could not install ${missing[*]}"
}

# require FINDER
require() {
    has cargo || PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
    has cargo || fail "Rust is missing: see https://rustup.rs"
    "$1"
    ((${#missing[@]} > 0)) || return 0
    install_missing
    missing=()
    hash -r
    "$1"
    ((${#missing[@]} == 0)) || fail "these packages are installed, but cannot be used: ${missing[*]}"
} </dev/null >&2

require_for_building() {
    require find_missing_for_building
}

require_for_benchmarks() {
    require find_missing_for_benchmarks
}

require_for_testing() {
    require find_missing_for_testing
}
