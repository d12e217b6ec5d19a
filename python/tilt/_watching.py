"""Watching a long solve: a progress bar, and a Ctrl-C that does not wait for an iteration."""

import math
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeAlias

Watcher: TypeAlias = Callable[[int, float], object]  # False cancels the solve.


class Bar:
    """A line on stderr. The residual falls geometrically, so the bar follows its logarithm."""

    WIDTH = 30

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._share = 0.0
        self._text = ""

    def show(self, iterations: int, residual: float) -> None:
        reached = math.log(max(residual, self._tolerance)) / math.log(self._tolerance)
        self._share = min(max(self._share, reached), 0.99)  # Other tests may still be open.
        self._text = f"iteration {iterations}, residual {residual:.1e}"
        self._draw("")

    def close(self, converged: bool) -> None:
        if self._text:
            self._share = 1 if converged else self._share
            self._draw("\n")

    def _draw(self, end: str) -> None:
        bar = "#" * int(self._share * self.WIDTH)
        line = f"\r{self._share:4.0%} |{bar:{self.WIDTH}}| {self._text}"
        print(line, end=end, file=sys.stderr, flush=True)


def aside(solve: Callable[[Watcher], dict[str, Any]], watch: Watcher | None) -> dict[str, Any]:
    """Solves on a thread of its own, and calls `watch` on this one.

    If this thread is interrupted it leaves at once, and the other ends after its iteration. The
    interpreter waits for that before it ends, since LAPACK must not be unloaded while at work.
    """
    news: SimpleQueue[tuple[int, float] | dict[str, Any] | BaseException] = SimpleQueue()
    replies: SimpleQueue[object] = SimpleQueue()
    abandoned = object()

    def relay(iterations: int, residual: float) -> object:
        news.put((iterations, residual))
        if (reply := replies.get()) is abandoned:
            raise InterruptedError
        return reply

    def work() -> None:
        try:
            news.put(solve(relay))
        except BaseException as error:
            news.put(error)

    try:
        threading.Thread(target=work, name="tilt solve").start()
        while isinstance(item := news.get(), tuple):
            replies.put(watch(*item) if watch else True)
    finally:
        replies.put(abandoned)
    if isinstance(item, BaseException):
        raise item
    return item
