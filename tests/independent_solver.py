"""A literal NumPy solver of the paper's models, which shares no code or formulation with the crate.

It is the source of `fixtures/independent/after30_*.npy`. Run it to compare those with its own results.
The numbers are those of the equations in arXiv:1507.02509.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CS2 = 1 / 3
# Populations are indexed [y, x, i].
V = np.array([(vx, vy) for vy in (-1, 0, 1) for vx in (-1, 0, 1)])
W = np.prod(np.where(V == 0, 2 / 3, 1 / 6), axis=1)

# Table 1: whether a model's moments are central, and whether the trace T is in its shear part.
KBC = {"kbc-a": (True, True), "kbc-b": (True, False), "kbc-c": (False, True), "kbc-d": (False, False)}


def conserved(f: Array) -> tuple[Array, Array]:
    rho = f.sum(-1, keepdims=True)
    return rho, f @ V / rho


def equilibrium(rho: Array, u: Array) -> Array:
    """The maximiser of the entropy (3), as Ansumali, Karlin and Öttinger (2003) write it."""
    u = u[..., None, :]
    root = np.sqrt(1 + 3 * u**2)
    return np.asarray(rho * W * np.prod((2 - root) * ((2 * u + root) / (1 - u)) ** V, axis=-1))


def grad(u: Array, beta: float) -> Array:
    """Eq. (58) at unit density, with the stress of eq. (53) from central differences."""
    slopes = np.stack([(np.roll(u, -1, axis) - np.roll(u, 1, axis)) / 2 for axis in (1, 0)], axis=-1)
    stress = u[..., :, None] * u[..., None, :] - CS2 / (2 * beta) * (slopes + slopes.swapaxes(-1, -2))
    hermite = V[:, :, None] * V[:, None, :] - CS2 * np.eye(2)
    return np.asarray(W * (1 + u @ V.T / CS2 + np.einsum("...ab,iab->...i", stress, hermite) / (2 * CS2**2)))


def shear_part(model: str, gap: Array, u: Array) -> Array:
    """The populations that have the shear moments of `gap`, and no others."""
    is_central, has_trace = KBC[model]
    c = V - is_central * u[..., None, :]
    x, y = c[..., 0], c[..., 1]
    # Eqs. (7) and (8): Pi_xy, N and T, then the rest.
    basis = np.stack([x * y, x**2 - y**2, x**2 + y**2, x**0, x, y, x * y**2, y * x**2, x**2 * y**2], axis=-2)
    is_shear = np.arange(9)[:, None] < 2 + has_trace
    return np.asarray(np.linalg.solve(basis, is_shear * (basis @ gap[..., None]))[..., 0])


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


def mirror(model: str, f: Array, beta: float) -> Array:
    rho, u = conserved(f)
    f_eq = equilibrium(rho, u)
    if model == "lbgk":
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
    f = grad(u, beta)
    for _ in range(steps):
        after = (1 - beta) * f + beta * mirror(model, f, beta)  # (1)
        f = np.stack([np.roll(after[..., i], (vy, vx), (0, 1)) for i, (vx, vy) in enumerate(V)], axis=-1)
    return conserved(f)[1]


def main() -> None:
    folder = Path(__file__).parent / "fixtures" / "independent"
    for model in ["lbgk", *KBC, "elbm"]:
        stored = np.load(folder / f"after30_{model}.npy")
        own = solve(model, np.load(folder / "start.npy").astype(np.float64), nu=1e-4, steps=30)
        error = np.linalg.norm(own - stored) / np.linalg.norm(stored)
        print(f"{model}: {error:.1e}")
        if not error < 1e-12:
            sys.exit(f"the fixture of {model} is not this solver's result")


if __name__ == "__main__":
    main()
