"""What there is to choose from."""

from . import _native
from ._task import quiet_driver


def cases() -> dict[str, str]:
    """The built-in cases, each with a line that describes it."""
    return dict(_native.cases())


def keys() -> dict[str, str]:
    """The keywords of `Simulation` and `run`, each with its meaning."""
    return dict(_native.keys())


def devices() -> list[str]:
    """The GPU adapters. The keyword `device` takes an index into this list, or part of a name."""
    with quiet_driver():
        return _native.devices()
