# shellcheck shell=bash
# Finds the tools of .ci/run and .ci/before_release, and installs those that are missing. The firmware's script does so for its own.

OLDEST=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
readonly OLDEST OLDEST_COPY=$PWD/target/rust-$OLDEST
readonly DEBIAN_SOURCES=/usr/lib/rustlib/src/rust/library

step() {
    printf '\n==> [%d s] %s\n' "$SECONDS" "$*"
    "$@"
}

has() { command -v "$1" >/dev/null; }

has_own_analyzer() { rust-analyzer --version >/dev/null 2>&1 && [[ -d $(rustc --print sysroot)/lib/rustlib/src ]]; }

install_packages() {
    (($# > 0)) || return 0
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-remove --no-upgrade --no-install-recommends "$@"
}

install_tools() {
    local component packages=()
    for component in clippy rustfmt; do
        cargo "${component#rust}" --version >/dev/null 2>&1 || rustup component add "$component"
    done

    # The benchmarks' NLopt is built with CMake.
    has cmake || packages+=(cmake)
    has node || packages+=(nodejs)
    has python3 || packages+=(python3)
    [[ -d $(rustc --print target-libdir --target wasm32-unknown-unknown) || -x /usr/bin/cargo && -d $DEBIAN_SOURCES ]] ||
        packages+=(rustc-web cargo-web rust-web-src)
    install_packages "${packages[@]}"
}

install_release_tools() {
    has python3 || install_packages python3
    has_own_analyzer || [[ -x /usr/bin/rust-analyzer && -d $DEBIAN_SOURCES ]] || install_packages rust-web-analyzer rust-web-src
    if oldest_rust >/dev/null; then
        return
    elif has micromamba; then
        micromamba create --quiet --yes --prefix "$OLDEST_COPY" --channel conda-forge --no-deps \
            "rust=$OLDEST.0" "rust-std-$(rustc --print host-tuple)=$OLDEST.0"
    else
        rustup toolchain install --profile minimal "$OLDEST"
    fi
}

# The folder with `cargo` and `rustc` of the oldest Rust that the library supports.
oldest_rust() {
    local folder
    for folder in "$OLDEST_COPY/bin" "${RUSTUP_HOME:-$HOME/.rustup}/toolchains/$OLDEST"*/bin; do
        [[ ! -x $folder/cargo ]] || { echo "$folder" && return; }
    done
    return 1
}

run_editor() {
    if has_own_analyzer; then
        .ci/editor
    else
        RUST_ANALYZER=/usr/bin/rust-analyzer RUST_SRC_PATH=$DEBIAN_SOURCES .ci/editor
    fi
}
