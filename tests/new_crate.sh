#!/usr/bin/env bash
# The library as people first try it: in a new crate, unoptimised, on a thread with a small stack.
set -euo pipefail
cd "$(dirname "$0")/.."

crate=${CARGO_TARGET_DIR:-target}/new-crate
mkdir -p "$crate/src"
cp Cargo.lock "$crate"
cp tests/new_crate/first_try.rs "$crate/src/main.rs"
cat >"$crate/Cargo.toml" <<END
[package]
name = "first-try"
edition = "2024"

[dependencies]
kbc-gpu = { path = '$PWD', default-features = false }

[workspace]
END
# Debug information changes no frame, and doubles the time of the build.
CARGO_PROFILE_DEV_DEBUG=false cargo run --manifest-path "$crate/Cargo.toml"

if cargo tree --manifest-path "$crate/Cargo.toml" --target all --prefix none | grep -E '^(clap|indicatif|plotters|signal-hook)'; then
    echo "The library needs these crates without the feature cli." >&2
    exit 1
fi
