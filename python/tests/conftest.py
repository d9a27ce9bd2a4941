import os
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
COMMAND = Path(sysconfig.get_path("scripts")) / "kbc-gpu"

# A job in a shell's background starts with Ctrl-C ignored.
PREAMBLE = """import os, signal, threading, time
import kbc_gpu as kbc
signal.signal(signal.SIGINT, signal.default_int_handler)
"""

posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has neither fork nor these signals")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def eddies(ny=24, nx=40):
    """A field without divergence or symmetry."""
    y, x = np.meshgrid(2 * np.pi * np.arange(ny) / ny, 2 * np.pi * np.arange(nx) / nx, indexing="ij")
    return 0.02 * np.stack([np.sin(y + 0.3) + 0.2 * np.cos(2 * y), 0.5 * np.cos(x - 1.0)], axis=-1)


def relative_error(values, expected):
    return np.linalg.norm(values - expected) / np.linalg.norm(expected)


def command(*arguments, status=0):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=120, check=False
    )
    assert done.returncode == status, done.stderr
    return done


def script(source):
    """Runs it in an interpreter of its own, which must end well and say nothing."""
    source = PREAMBLE + textwrap.dedent(source)
    options = ["-W", "ignore::DeprecationWarning", "-c", source]
    done = subprocess.run(
        [sys.executable, *options], capture_output=True, text=True, timeout=120, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
