#!/usr/bin/env bash
# Runs all tests. Where there is no GPU adapter, it first installs Mesa's software one, lavapipe.
# With --mpi it also installs Open MPI if that is missing, and tests real ranks on this machine.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/install.sh

export FEATURES=
if [[ ${1:-} == --mpi ]]; then
    install_mpi
    FEATURES=mpi
fi
# As a workspace, so that the wheel shares this build.
options=(--workspace --release --locked --features "$FEATURES")

cargo test "${options[@]}" --no-run
if [[ $("${CARGO_TARGET_DIR:-target}/release/kbc-gpu" devices) == *"no GPU adapter"* ]]; then
    install mesa-vulkan-drivers libvulkan1
fi
cargo test "${options[@]}"
for example in docs/examples/*.rs; do
    "${CARGO_TARGET_DIR:-target}/release/examples/$(basename "$example" .rs)"
done
tests/python.sh
tests/new_crate.sh
