# shellcheck shell=bash
# Finds a compiler for the Cortex-M4F, binutils and QEMU, and on request installs them on Debian.

readonly TARGET=thumbv7em-none-eabihf
readonly TOOLS=$PWD/target/tools

has() { command -v "$1" >/dev/null; }

has_rustup_target() {
    has rustc && [[ -d $(rustc --print target-libdir --target $TARGET) ]]
}

has_debian_rust() {
    [[ -x /usr/bin/cargo && -x /usr/bin/rustc && -x /usr/bin/cargo-clippy ]] &&
        [[ -d $(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust/library/core ]]
}

# QEMU is unpacked and not installed, because its package can conflict with a newer qemu-utils.
install_missing() {
    local packages=()
    has_rustup_target || has_debian_rust || packages+=(rustc-web cargo-web rust-web-src rust-web-clippy)
    has arm-none-eabi-nm || packages+=(binutils-arm-none-eabi)
    qemu_works && [[ ${#packages[@]} == 0 ]] && return

    apt-get update -qq
    if ! qemu_works; then
        mapfile -t -O ${#packages[@]} packages < <(
            apt-cache depends --important qemu-system-arm | awk '$1 == "Depends:" && $2 ~ /^(lib|zlib)/ { print $2 }'
        )
        mkdir -p "$TOOLS"
        (cd "$TOOLS" && apt-get download -qq qemu-system-arm && dpkg -x qemu-system-arm_*.deb . && rm ./*.deb)
    fi
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-remove --no-upgrade --no-install-recommends "${packages[@]}"
}

qemu_works() { qemu-system-arm --version >/dev/null 2>&1; }

require_tools() {
    local hint="on Debian, run this script once as root with --install"
    has_rustup_target || has_debian_rust || fail "no compiler for $TARGET: run 'rustup target add $TARGET'; or, $hint"
    has arm-none-eabi-nm || fail "arm-none-eabi-nm is missing: install the GNU binutils for Arm; $hint"
    qemu_works || fail "qemu-system-arm is missing: install QEMU; $hint"
}

# Runs a cargo command for the target. Debian ships no `core` for it, so there cargo builds one.
cross() {
    if has_rustup_target; then
        cargo "$1" --locked --release "${@:2}"
    else
        PATH=/usr/bin:$PATH RUSTC_BOOTSTRAP=1 CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=arm-none-eabi-ld \
            /usr/bin/cargo "$1" --locked --release -Zbuild-std=core "${@:2}"
    fi
}

PATH=$PATH:$TOOLS/usr/bin
