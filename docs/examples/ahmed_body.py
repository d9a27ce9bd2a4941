"""Writes the Ahmed body, a simplified car, to `ahmed.stl`.

The dimensions are those of Ahmed, Ramm and Faltin, SAE Technical Paper 840300 (1984), in metres. The nose is at
x = 0, the floor at y = 0, and the plane of symmetry at z = 0.
"""

import math
from itertools import pairwise
from pathlib import Path

LENGTH, WIDTH, HEIGHT = 1.044, 0.389, 0.288
NOSE_RADIUS = 0.1
SLANT_LENGTH, SLANT_DEGREES = 0.222, 35
CLEARANCE = 0.05
STILT_RADIUS = 0.015
STILTS = [(x, z) for x in (0.202, 0.672) for z in (-0.1635, 0.1635)]

Point = tuple[float, float, float]
Triangle = tuple[Point, Point, Point]


def loft(rings: list[list[Point]]) -> list[Triangle]:
    """A closed surface through convex rings that have the same number of corners."""
    triangles = []
    for ring, following in pairwise(rings):
        for i in range(len(ring)):
            triangles.append((ring[i - 1], ring[i], following[i]))
            triangles.append((ring[i - 1], following[i], following[i - 1]))
    for cap in (rings[0][::-1], rings[-1]):
        triangles += [(cap[0], a, b) for a, b in pairwise(cap[1:])]
    return triangles


def section(x: float, inset: float = 0, drop: float = 0) -> list[Point]:
    """The body's outline at x, which the nose narrows by `inset` and the slant lowers by `drop`."""
    low, high, side = CLEARANCE + inset, CLEARANCE + HEIGHT - inset - drop, WIDTH / 2 - inset
    return [(x, low, -side), (x, high, -side), (x, high, side), (x, low, side)]


def body() -> list[Triangle]:
    angles = [math.pi / 2 * step / 16 for step in range(17)]
    nose = [section(NOSE_RADIUS * (1 - math.cos(a)), inset=NOSE_RADIUS * (1 - math.sin(a))) for a in angles]
    slant = math.radians(SLANT_DEGREES)
    roof_end = section(LENGTH - SLANT_LENGTH * math.cos(slant))
    return loft([*nose, roof_end, section(LENGTH, drop=SLANT_LENGTH * math.sin(slant))])


def stilt(x: float, z: float) -> list[Triangle]:
    """A stilt reaches a little into the body, so that the two leave no crack."""
    angles = [2 * math.pi * step / 24 for step in range(24)]
    circle = [(x + STILT_RADIUS * math.sin(a), z + STILT_RADIUS * math.cos(a)) for a in angles]
    return loft([[(along, y, across) for along, across in circle] for y in (0, CLEARANCE + 0.01)])


def facet(triangle: Triangle) -> str:
    corners = "".join(f"vertex {x:.6f} {y:.6f} {z:.6f}\n" for x, y, z in triangle)
    return f"facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n"


if __name__ == "__main__":
    surface = body() + [triangle for x, z in STILTS for triangle in stilt(x, z)]
    Path("ahmed.stl").write_text(f"solid ahmed\n{''.join(map(facet, surface))}endsolid ahmed\n")
