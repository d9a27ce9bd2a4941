"""Exceptions and warnings."""


class Error(Exception):
    """The base of the solver's exceptions. A file that cannot be written raises `OSError` instead."""

    __module__ = "kbc_gpu"


class InputError(Error, ValueError):
    """A key, an array or a file cannot be used, or asks for more memory than the host has."""

    __module__ = "kbc_gpu"


class DeviceError(Error, RuntimeError):
    """The GPU is missing, out of memory, lost, or computed wrongly."""

    __module__ = "kbc_gpu"


class Diverged(Error, RuntimeError):
    """The flow left the range in which the method has a meaning. It was first seen at `step`."""

    __module__ = "kbc_gpu"

    def __init__(self, message: str, step: int) -> None:
        super().__init__(message)
        self.step = step

    def __reduce__(self) -> tuple[type["Diverged"], tuple[str, int]]:
        return type(self), (str(self), self.step)


class SolverWarning(UserWarning):
    """A result may be wrong. It names the figure, its limit, and a change that helps."""

    __module__ = "kbc_gpu"
