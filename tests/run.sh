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
logs=$(mktemp -d)
trap 'rm -rf "$logs"' EXIT
export KBC_GPU_CACHE=$logs/trials

# Two parts run in the background, on the cores that the others leave idle.
nice -n 19 tests/new_crate.sh >"$logs/new_crate" 2>&1 &
new_crate=$!
cargo test "${options[@]}" --no-run
if [[ $("${CARGO_TARGET_DIR:-target}/release/kbc-gpu" devices) == *"no GPU adapter"* ]]; then
    install mesa-vulkan-drivers libvulkan1
fi
tests/python.sh >"$logs/python" 2>&1 &
python=$!

status=0
cargo test "${options[@]}" || status=1
for example in docs/examples/*.rs; do
    "${CARGO_TARGET_DIR:-target}/release/examples/$(basename "$example" .rs)" || status=1
done
wait $new_crate || status=1
wait $python || status=1
grep -hv '^ *Compiling ' "$logs/new_crate" "$logs/python"
((status == 0)) || echo "Some tests have failed; see above." >&2
exit $status
