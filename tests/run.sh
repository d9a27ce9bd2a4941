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

# It builds for minutes, on whatever cores the other steps leave idle.
log=$(mktemp)
trap 'rm -f "$log"' EXIT
nice -n 19 tests/new_crate.sh >"$log" 2>&1 &
new_crate=$!

cargo test "${options[@]}" --no-run
if [[ $("${CARGO_TARGET_DIR:-target}/release/kbc-gpu" devices) == *"no GPU adapter"* ]]; then
    install mesa-vulkan-drivers libvulkan1
fi
cargo test "${options[@]}"
for example in docs/examples/*.rs; do
    "${CARGO_TARGET_DIR:-target}/release/examples/$(basename "$example" .rs)"
done
tests/python.sh
wait $new_crate || { cat "$log"; exit 1; }
tail -n 5 "$log"
