"""Times lbmpy's entropic KBC kernels and kbc-gpu's CPU backend, side by side.

Run it through `benches/lbmpy_peer.sh`, which installs lbmpy and builds kbc-gpu.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import time
from collections.abc import Callable

import numpy as np
import pystencils as ps
from lbmpy import LBMConfig, LBMOptimisation, LBStencil, Method, Stencil
from lbmpy.creationfunctions import create_lb_update_rule

PEER_METHODS = ["TRT_KBC_N1", "TRT_KBC_N4"]
OUR_MODELS = ["kbc-a", "kbc-b", "kbc-c", "kbc-d"]
FLOATS_PER_LINE = 16


def aligned_lattice(shape: tuple[int, ...]) -> np.ndarray:
    """Populations indexed [x, y, i] or [x, y, z, i], with a ghost layer and rows that start on a cache line."""
    *outer, nx = (3 ** len(shape), *(n + 2 for n in shape))
    pitch = (shape[-1] // FLOATS_PER_LINE + 2) * FLOATS_PER_LINE
    size = math.prod(outer) * pitch
    memory = np.zeros(size + 2 * FLOATS_PER_LINE, dtype=np.float32)
    start = -(memory.ctypes.data // 4 + 1) % FLOATS_PER_LINE
    return memory[start : start + size].reshape(*outer, pitch)[..., :nx].T


def peer_stepper(method: str, shape: tuple[int, ...], threads: int) -> Callable[[int], None]:
    """Returns a function that takes steps. It leaves out the periodic copies, in the peer's favour."""
    lattices = [aligned_lattice(shape), aligned_lattice(shape)]
    stencil = LBStencil(Stencil.D3Q27 if len(shape) == 3 else Stencil.D2Q9)
    source, target = (
        ps.Field.create_from_numpy_array(name, array, index_dimensions=1)
        for name, array in zip(["src", "dst"], lattices, strict=True)
    )
    config = ps.CreateKernelConfig(target=ps.Target.CurrentCPU, default_dtype="float32")
    config.cpu.openmp.enable = True
    config.cpu.openmp.num_threads = threads
    config.cpu.vectorize.enable = True
    config.cpu.vectorize.assume_inner_stride_one = True
    rule = create_lb_update_rule(
        lbm_config=LBMConfig(
            stencil=stencil,
            method=Method[method],
            relaxation_rates=[1.9, ps.TypedSymbol("omega_h", "float32")],
            entropic=True,
            compressible=True,
            zero_centered=False,
        ),
        lbm_optimisation=LBMOptimisation(
            symbolic_field=source, symbolic_temporary_field=target, cse_global=True
        ),
        config=config,
    )
    kernel = ps.create_kernel(rule, config).compile()
    weights = np.prod(np.where(np.array(list(stencil)) == 0, 2 / 3, 1 / 6), axis=1, dtype=np.float32)
    noise = np.random.default_rng(1).random(lattices[0].T.shape, dtype=np.float32).T
    for lattice in lattices:
        lattice[...] = weights * (1 + 1e-2 * noise)

    def step(count: int) -> None:
        for _ in range(count):
            kernel(src=lattices[0], dst=lattices[1])
            lattices.reverse()

    return step


def peer_mlups(method: str, shape: tuple[int, ...], threads: int) -> float:
    step = peer_stepper(method, shape, threads)
    steps = max(2, 100_000_000 // math.prod(shape))
    step(steps)
    rates = []
    for _ in range(7):
        start = time.perf_counter()
        step(steps)
        rates.append(steps * math.prod(shape) / (time.perf_counter() - start) / 1e6)
    return statistics.median(rates)


def our_mlups(program: str, shape: tuple[int, ...], threads: int) -> dict[str, float]:
    command = [program, "bench", "--backend", "cpu", "--json", "--n", str(shape[0])]
    command += ["--dimensions", str(len(shape))]
    command += ["--threads", str(threads), "--model", ",".join(OUR_MODELS)]
    output = subprocess.run(command, check=True, capture_output=True).stdout
    return {result["model"]: result["mlups"] for result in json.loads(output)["results"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="kbc-gpu")
    parser.add_argument("--dimensions", type=int, choices=[2, 3], default=2)
    parser.add_argument("--n", type=int, help="nodes along each side: by default 4096, or 256 in 3D")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    options = parser.parse_args()

    shape = (options.n or {2: 4096, 3: 256}[options.dimensions],) * options.dimensions
    print(f"{shape} nodes, f32, {options.threads} threads, lbmpy for {ps.Target.auto_cpu().name}\n")
    peer = {name: peer_mlups(name, shape, options.threads) for name in PEER_METHODS}
    ours = our_mlups(options.program, shape, options.threads)
    print("| solver | model | MLUPS | over lbmpy's best |\n|---|---|---|---|")
    for solver, rates in [("lbmpy", peer), ("kbc-gpu", ours)]:
        for model, rate in rates.items():
            print(f"| {solver} | {model} | {rate:.0f} | {rate / max(peer.values()):.2f} |")


if __name__ == "__main__":
    main()
