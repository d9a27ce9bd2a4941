#!/usr/bin/env bash
# Runs all tests. Where there is no GPU adapter, it first installs Mesa's software one, lavapipe.
# With --mpi it also installs Open MPI if that is missing, and tests real ranks on this machine.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/install.sh

options=(--release --locked)
if [[ ${1:-} == --mpi ]]; then
    install_mpi
    options+=(--features mpi)
fi

cargo test "${options[@]}" --no-run
if [[ $("${CARGO_TARGET_DIR:-target}/release/kbc-gpu" devices) == *"no GPU adapter"* ]]; then
    install mesa-vulkan-drivers libvulkan1
fi
cargo test "${options[@]}"
for example in docs/examples/*.rs; do
    "${CARGO_TARGET_DIR:-target}/release/examples/$(basename "$example" .rs)"
done
tests/new_crate.sh
