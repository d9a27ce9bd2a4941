#!/usr/bin/env bash
# Tries other platforms on an x86-64 Debian 12, and installs what they need.
# Give any of tint, layers, cgroup, swiftshader, windows and arm. All of them take about half an hour on two cores.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/install.sh

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# FEATURES lets a caller keep the build that it has.
options=(--workspace --release --locked --features "${FEATURES:-}")
native=$target/release/kbc-gpu
cylinder=(run --case cylinder --n 41 --re 20 --ramp 0.1 --stats-every 10 --snapshot-every 50 --force)

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

lavapipe() {
    need mesa-vulkan-drivers libvulkan1
    echo /usr/share/vulkan/icd.d/lvp_icd.*json
}

# Whether the last energies of two runs agree to rounding.
same_flow() {
    tail -qn1 "$1/stats.csv" "$2/stats.csv" |
        awk -F, 'NR == 1 { step = $1; energy = $3 } END { exit !(NR == 2 && $1 == step && ($3 / energy - 1) ^ 2 < 1e-9) }'
}

# rustup may have no standard library for the target, so Debian's compiler builds one from its source.
cross_build() {
    need rustc-web cargo-web rust-web-src
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo build --release --locked \
        -Zbuild-std=std,panic_unwind --target "$1" --target-dir "$target/cross"
}

try_tint() {
    # Debian has a game of the same name.
    if [[ $(tint --help 2>&1 </dev/null) != *wgsl* ]]; then
        echo "NOT TRIED: tint, Dawn's WGSL compiler, is not installed."
        return
    fi
    cargo test "${options[@]}" --tests -- --ignored tint
}

try_layers() {
    need vulkan-validationlayers
    local driver kernel log=$scratch/layers.log
    driver=$(lavapipe | tail -n1)
    for kernel in single multi; do
        VK_ICD_FILENAMES=$driver VK_LOADER_DEBUG=layer VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation \
            VK_LAYER_ENABLES=VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT RUST_LOG=warn \
            "$native" "${cylinder[@]}" --steps 100 --fields populations --backend gpu --kernel $kernel \
            --out "$scratch/layers" >"$log" 2>&1 || fail "$(tail "$log")"
        grep -q 'Inserted device layer.*KHRONOS_validation' "$log" || fail "the validation layer was not loaded"
        if grep -E 'VUID-|SYNC-HAZARD|Validation (Error|Warning)' "$log"; then
            fail "the validation layer objects to the $kernel kernel"
        fi
    done
}

# The program alone is shown a control group of 200 MB, below an unlimited root, as Slurm makes them.
try_cgroup() {
    local group=$scratch/groups/job status=0
    mkdir -p "$group"
    echo memory >"$group/../cgroup.controllers"
    echo 200000000 >"$group/memory.max"
    echo 0 >"$group/memory.current"
    echo 'anon 0' >"$group/memory.stat"
    echo '0::/job' >"$scratch/cgroup"
    echo "1 1 0:1 / $scratch/groups rw - cgroup2 cgroup2 rw" >"$scratch/mountinfo"
    # shellcheck disable=SC2016
    unshare --map-root-user --mount sh -c 'for file in cgroup mountinfo; do mount --bind "$0/$file" /proc/$$/$file; done; exec "$@"' \
        "$scratch" "$native" run --case turbulence --n 2048 --backend cpu --dry-run 2>"$scratch/cgroup.log" || status=$?
    [[ $status == 2 ]] && grep '200.0 MB is available' "$scratch/cgroup.log" || fail "$(cat "$scratch/cgroup.log")"
}

try_swiftshader() {
    need chromium
    VK_ICD_FILENAMES=/usr/lib/chromium/vk_swiftshader_icd.json "$native" validate --device swiftshader
}

try_windows() {
    need gcc-mingw-w64-x86-64 wine wine64 xvfb xauth
    cross_build x86_64-pc-windows-gnu
    cp "$target/cross/x86_64-pc-windows-gnu/release/kbc-gpu.exe" "$scratch"
    x86_64-w64-mingw32-gcc -shared -o "$scratch/bcryptprimitives.dll" tests/windows/bcryptprimitives.c -ladvapi32
    x86_64-w64-mingw32-gcc -o "$scratch/close_console.exe" tests/windows/close_console.c
    "$native" "${cylinder[@]}" --steps 100 --backend cpu --out "$scratch/linux"
    VK_ICD_FILENAMES=$(lavapipe | tail -n1) WINEPREFIX=$scratch/wine WINEDEBUG=-all \
        xvfb-run -a bash -euc "$(declare -f under_wine fail same_flow; declare -p cylinder); cd '$scratch'; under_wine"
}

under_wine() {
    trap 'wineserver -k' EXIT
    local backend status=0
    wine kbc-gpu.exe devices
    for backend in cpu gpu; do
        wine kbc-gpu.exe "${cylinder[@]}" --steps 100 --backend $backend --out whole
        wine kbc-gpu.exe "${cylinder[@]}" --steps 50 --backend $backend --out 'in parts\run'
        wine kbc-gpu.exe resume 'in parts\run' --steps 100
        cmp {whole,'in parts/run'}/velocity_00000100.npy
        same_flow whole linux || fail "Windows' $backend backend differs from Linux"
    done
    wine kbc-gpu.exe validate --backend cpu
    WGPU_BACKEND=vulkan wine kbc-gpu.exe validate --backend gpu
    wine close_console.exe 'kbc-gpu.exe run --case cavity --time 1000 --backend cpu --out closed' \
        closed/vorticity_00000000.png || status=$?
    [[ $status == 130 && -e closed/checkpoint.kbc ]] || fail "closing the console gave status $status"
}

try_arm() {
    need gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc cross_build aarch64-unknown-linux-gnu
    local program=(qemu-aarch64 -L /usr/aarch64-linux-gnu "$target/cross/aarch64-unknown-linux-gnu/release/kbc-gpu")
    "${program[@]}" validate --backend cpu | tee "$scratch/arm.log"
    grep -q NEON "$scratch/arm.log" || fail "the NEON kernels were not chosen"
    "${program[@]}" "${cylinder[@]}" --steps 50 --backend cpu --out "$scratch/arm"
    "$native" resume "$scratch/arm" --steps 100
    "$native" "${cylinder[@]}" --steps 100 --backend cpu --out "$scratch/x86"
    same_flow "$scratch/arm" "$scratch/x86" || fail "a run begun on ARM differs from one on x86-64"
}

(($#)) || set -- tint layers cgroup swiftshader windows arm
cargo test "${options[@]}" --no-run
for part in "$@"; do
    declare -F "try_$part" >/dev/null || fail "there is no part called $part"
    echo "== $part"
    "try_$part"
done
echo "Done: $*"
