#!/usr/bin/env bash
# Prints AMD machine-code statistics for a chip (default navi21: the RX 6800 and 6900).
# Needs Linux with Mesa's Vulkan drivers, and no GPU.
set -euo pipefail
cd "$(dirname "$0")/.."
driver=$(find /usr/share/vulkan/icd.d -name 'radeon_icd*.json' ! -name '*i686*' | head -n 1)
: "${driver:?the RADV driver is missing: apt-get install mesa-vulkan-drivers}"
export VK_ICD_FILENAMES=$driver VK_DRIVER_FILES=$driver RADV_FORCE_FAMILY=${1:-navi21}
cargo bench --quiet --locked --bench amd_isa
