#!/usr/bin/env bash
# Installs lbmpy into target/peer, builds kbc-gpu, and times the two. Needs Python 3.10 and g++.
set -euo pipefail
cd "$(dirname "$0")/.."
python3 -m venv target/peer
# Without py-cpuinfo, lbmpy does not find the widest vectors, and is four times slower.
target/peer/bin/pip install --quiet 'lbmpy~=2.0' py-cpuinfo
cargo build --release --locked
target/peer/bin/python benches/lbmpy_peer.py --program target/release/kbc-gpu "$@"
