"""A literal NumPy solver of the paper's models, which shares no code or formulation with the crate.

It is the source of `fixtures/independent/after30_*.npy`. Run it to compare those with its own results.
`rr` is LBGK after the projection that the crate applies at interpolated walls.
The numbers are those of the equations in arXiv:1507.02509.
"""

import itertools
import math
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CS2 = 1 / 3

# Table 1: whether a model's moments are central, and whether the trace T is in its shear part.
KBC = {"kbc-a": (True, True), "kbc-b": (True, False), "kbc-c": (False, True), "kbc-d": (False, False)}


def lattice(dimensions: int) -> tuple[NDArray[np.int64], Array]:
    """The velocities and their weights. Populations are indexed [y, x, i] or [z, y, x, i]."""
    v = np.array(list(itertools.product((-1, 0, 1), repeat=dimensions)))
    return v, np.prod(np.where(v == 0, 2 / 3, 1 / 6), axis=1)


def conserved(f: Array) -> tuple[Array, Array]:
    rho = f.sum(-1, keepdims=True)
    return rho, f @ lattice(f.ndim - 1)[0] / rho


def equilibrium(rho: Array, u: Array) -> Array:
    """The maximiser of the entropy (3), as Ansumali, Karlin and Öttinger (2003) write it."""
    v, w = lattice(u.shape[-1])
    u = u[..., None, :]
    root = np.sqrt(1 + 3 * u**2)
    return np.asarray(rho * w * np.prod((2 - root) * ((2 * u + root) / (1 - u)) ** v, axis=-1))


def grad(u: Array, beta: float) -> Array:
    """Eq. (58) at unit density, with the stress of eq. (53) from central differences."""
    v, w = lattice(u.shape[-1])
    axes = reversed(range(u.shape[-1]))
    slopes = np.stack([(np.roll(u, -1, axis) - np.roll(u, 1, axis)) / 2 for axis in axes], axis=-1)
    stress = u[..., :, None] * u[..., None, :] - CS2 / (2 * beta) * (slopes + slopes.swapaxes(-1, -2))
    hermite = v[:, :, None] * v[:, None, :] - CS2 * np.eye(u.shape[-1])
    return np.asarray(w * (1 + u @ v.T / CS2 + np.einsum("...ab,iab->...i", stress, hermite) / (2 * CS2**2)))


def shear_part(model: str, gap: Array, u: Array) -> Array:
    """The populations that have the shear moments of `gap`, and no others."""
    is_central, has_trace = KBC[model]
    v, _ = lattice(u.shape[-1])
    c = v - is_central * u[..., None, :]
    # Eqs. (7) and (8): every product of the powers 0, 1 and 2.
    powers = v + 1
    basis = np.prod(c[..., None, :, :] ** powers[:, None, :], axis=-1)
    stresses = (powers.sum(1) == 2) * (basis @ gap[..., None])[..., 0]
    is_normal = (powers.sum(1) == 2) & (powers.max(1) == 2)
    if not has_trace:
        stresses -= is_normal * stresses[..., is_normal].mean(-1, keepdims=True)
    return np.asarray(np.linalg.solve(basis, stresses[..., None])[..., 0])


def elbm_alpha(f: Array, f_eq: Array) -> Array:
    """The root of S(f + alpha (f_eq - f)) = S(f) beyond 1, by bisection.

    Since ln(f_eq/W) is a sum of conserved moments, f_eq can stand for W in the entropy (3). With
    x = f/f_eq - 1, that leaves a sum of (1 + x) ln(1 + x) - x, which is free of cancellation.
    """
    x = (f.astype(np.longdouble) - f_eq) / f_eq

    def deficit(x: NDArray[np.longdouble]) -> Array:
        return np.asarray((f_eq * ((1 + x) * np.log1p(x) - x)).sum(-1, keepdims=True))

    high = 1 + 1 / x.max(-1, keepdims=True)
    low = np.ones_like(high)
    for _ in range(64):
        middle = (low + high) / 2
        is_below = deficit((1 - middle) * x) < deficit(x)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.asarray(low, dtype=np.float64)


def project(f: Array) -> Array:
    """The populations of highest entropy, to first order, with the conserved moments and the traceless stress of `f`."""
    v, _ = lattice(f.ndim - 1)
    rho, u = conserved(f)
    f_eq = equilibrium(rho, u)
    stress = np.einsum("...i,ia,ib->...ab", f - f_eq, v, v)
    stress -= np.trace(stress, axis1=-2, axis2=-1)[..., None, None] / v.shape[1] * np.eye(v.shape[1])
    # Along each axis, the factors with a unit moment of order 0, 1 and 2, and no moment below that.
    u = u[..., None, :]
    root = np.sqrt(1 + 3 * u**2)
    psi = np.where(v == 0, 2 / 3, 1 / 6) * (2 - root) * ((2 * u + root) / (1 - u)) ** v
    factors = [psi, psi * (v - u) / ((2 * root - 1) / 3 - u**2), np.where(v == 0, -1, 0.5)]
    for a, b in itertools.combinations_with_replacement(range(v.shape[1]), 2):
        along = [factors[(axis == a) + (axis == b)][..., axis] for axis in range(v.shape[1])]
        f_eq = f_eq + stress[..., a, b, None] * math.prod(along)
    return f_eq


def mirror(model: str, f: Array, beta: float) -> Array:
    rho, u = conserved(f)
    f_eq = equilibrium(rho, u)
    if model in ("lbgk", "rr"):
        return 2 * f_eq - f  # (2)
    if model == "elbm":
        return f + elbm_alpha(f, f_eq) * (f_eq - f)
    ds = shear_part(model, f - f_eq, u)
    dh = f - f_eq - ds
    sh, hh = ((a * dh / f_eq).sum(-1, keepdims=True) for a in (ds, dh))  # (16)
    gamma = 1 / beta - (2 - 1 / beta) * sh / hh  # (17)
    return np.asarray(f - 2 * ds - gamma * dh)  # (14)


def solve(model: str, u: Array, nu: float, steps: int) -> Array:
    beta = 1 / (2 * nu / CS2 + 1)  # (5)
    f, v = grad(u, beta), lattice(u.shape[-1])[0]
    for _ in range(steps):
        f = project(f) if model == "rr" else f
        after = (1 - beta) * f + beta * mirror(model, f, beta)  # (1)
        f = np.stack([np.roll(after[..., i], c[::-1], range(len(c))) for i, c in enumerate(v)], axis=-1)
    return conserved(f)[1]


def main() -> None:
    folder = Path(__file__).parent / "fixtures" / "independent"
    for suffix, model in [*itertools.product(["", "_3d"], ["lbgk", *KBC, "elbm"]), ("_3d", "rr")]:
        stored = np.load(folder / f"after30{suffix}_{model}.npy")
        own = solve(model, np.load(folder / f"start{suffix}.npy").astype(np.float64), nu=1e-4, steps=30)
        error = np.linalg.norm(own - stored) / np.linalg.norm(stored)
        print(f"{model}{suffix}: {error:.1e}")
        if not error < 1e-12:
            sys.exit(f"the fixture of {model}{suffix} is not this solver's result")


if __name__ == "__main__":
    main()
