#!/usr/bin/env python3
"""Time the Python binding: its cost beside the library's own time, and how its threads scale."""

import argparse
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import tilt

WINDOW = (100, 100, 200, 200)
CALLS = 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="of at least 300 pixels a side")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    image = tilt.read_image(arguments.picture)
    solver = tilt.Solver("cpu")

    def overhead() -> float:
        started = time.perf_counter()
        inside = solver.rectify(image, WINDOW, threads=1).seconds
        return (time.perf_counter() - started) / inside - 1

    print(
        f"a call costs {statistics.median(overhead() for _ in range(CALLS)):.1%} more than in C++"
    )

    def in_python(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: tilt.rectify(image, WINDOW, threads=1), range(CALLS)))

    def in_cpp(threads: int) -> None:
        solver.rectify_all(image, [WINDOW] * CALLS, threads=threads)

    for run in (in_python, in_cpp):
        gains = []
        for _ in range(3):
            marks = [time.perf_counter()]
            for threads in (1, arguments.threads):
                run(threads)
                marks.append(time.perf_counter())
            gains.append((marks[1] - marks[0]) / (marks[2] - marks[1]))
        print(f"{run.__name__}: {arguments.threads} threads gain {statistics.median(gains):.2f}")


if __name__ == "__main__":
    main()
