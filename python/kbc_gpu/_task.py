"""Long work on a thread of its own, so that the calling one can show progress and answer Ctrl-C."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager
from typing import TypeVar

from ._progress import Progress

T = TypeVar("T")

# Between two looks at the work. Windows answers Ctrl-C only then.
POLL_SECONDS = 0.1


@contextmanager
def quiet_driver() -> Iterator[None]:
    """Without this variable, Mesa's search for a display prints an error on headless machines."""
    is_needed = sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ
    if is_needed:
        os.putenv("XDG_RUNTIME_DIR", os.devnull)
    try:
        yield
    finally:
        if is_needed:
            os.unsetenv("XDG_RUNTIME_DIR")


def start(work: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def run() -> None:
        try:
            with quiet_driver():
                result = work()
        except BaseException as error:  # noqa: BLE001 - the waiting thread raises it
            future.set_exception(error)
        else:
            future.set_result(result)

    # Python waits for it at exit, when a driver must not be at work.
    threading.Thread(target=run, name="kbc-gpu", daemon=False).start()
    return future


def is_done(future: Future[T]) -> bool:
    """Waits a moment for it."""
    return bool(wait([future], POLL_SECONDS).done)


def set_up(work: Callable[[], T]) -> T:
    """The result of `work`. After Ctrl-C it goes on to its end, and its result is dropped."""
    future = start(work)
    with closing(Progress()) as shown:
        while not is_done(future):
            shown.setting_up()
    return future.result()
