"""Python's own work, such as parsing, on further cores. Threads would only take turns at it."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

_MOST_SHARES = 4


def cores_to_fork_for() -> int:
    """Return how many cores copies of this process can use: 1 where a fork is not safe."""
    safe = sys.platform == "linux" and threading.active_count() == 1
    return len(os.sched_getaffinity(0)) if safe else 1


def in_shares(function: Callable[[Item], Value], items: Sequence[Item], least: int) -> list[Value]:
    """Return the function's value for each item, from a process for each `least` items or more."""
    count = max(min(cores_to_fork_for(), _MOST_SHARES, len(items) // least), 1)

    def share(low: int, high: int) -> list[Value]:
        return list(map(function, items[low:high]))

    own, *others = pairwise(len(items) * k // count for k in range(count + 1))
    with ExitStack() as stack:
        children = [stack.enter_context(in_a_child(partial(share, *each))) for each in others]
        return [*share(*own), *(value for child in children for value in child())]


@contextmanager
def in_a_child(work: Callable[[], Value]) -> Iterator[Callable[[], Value]]:
    """Start `work` in a copy of this process, and give a function that returns its value.

    Unless the child hands over the whole value, that function does the work itself. So an error
    is raised here, as if there had been no child.
    """
    reading, writing = os.pipe()
    child = None
    with suppress(OSError):
        child = os.fork()
    if child == 0:
        try:
            os.close(reading)
            with os.fdopen(writing, "wb") as sent:
                sent.write(pickle.dumps(work(), pickle.HIGHEST_PROTOCOL))
        finally:
            os._exit(0)
    os.close(writing)

    def value() -> Value:
        with suppress(EOFError, pickle.UnpicklingError):
            return pickle.loads(received.read())
        return work()

    try:
        with os.fdopen(reading, "rb") as received:
            yield value
    finally:
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
