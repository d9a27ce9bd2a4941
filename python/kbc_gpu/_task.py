"""Long work on a thread of its own, so that the calling one can show progress and answer Ctrl-C."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing
from typing import Any, TypeVar

from . import _native
from ._listings import devices
from ._progress import Progress

T = TypeVar("T")

# Between two looks at the work. Windows answers Ctrl-C only then.
POLL_SECONDS = 0.1

# By process, since a forked one has none of its parent's threads.
_abandoned: dict[int, list[Future[Any]]] = {}


def start(work: Callable[[], T], case: _native.Case) -> Future[T]:
    future: Future[T] = Future()
    earlier = _abandoned.get(os.getpid(), [])[:]

    def run() -> None:
        try:
            wait(earlier)
            if case.may_use_gpu():
                devices()
            result = work()
        except BaseException as error:  # noqa: BLE001 - the waiting thread raises it
            future.set_exception(error)
        else:
            future.set_result(result)

    try:
        # Unless the caller is a daemon, Python waits for it at exit, when a driver should not be at work.
        threading.Thread(target=run, name="kbc-gpu").start()
    except RuntimeError:
        # Python 3.12 starts no thread once the main one has ended.
        run()
    return future


def abandon(future: Future[T]) -> None:
    """Lets the work go on to its end. Later work waits for that, since it may need its folder or its memory."""
    own = _abandoned.setdefault(os.getpid(), [])
    own.append(future)
    future.add_done_callback(own.remove)


def is_done(future: Future[T]) -> bool:
    """Waits a moment for it."""
    return bool(wait([future], POLL_SECONDS).done)


def set_up(work: Callable[[], T], case: _native.Case, progress: bool) -> T:
    """The result of `work`, which Ctrl-C abandons."""
    future = start(work, case)
    try:
        with closing(Progress(progress)) as shown:
            while not is_done(future):
                shown.setting_up()
    except BaseException:
        abandon(future)
        raise
    return future.result()
