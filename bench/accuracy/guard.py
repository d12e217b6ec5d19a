#!/usr/bin/python3
"""Fail if tilt solves too few cases of a suite, or is misled by too many. CI runs this."""

import sys

import numpy as np

import documents
import planes
from running import run
from score import judge

SEED = 11
# Each is one below the count that was measured, since processors round differently. The pictures
# depend on the versions of NumPy and OpenCV too, and these are for those of the tests' environment.
FLOORS = {
    "photos": 12,
    "range": 230,
    "corruption": 59,
    "corruption-posed": 57,
    "perspective": 85,
    "large": 5,
    "pages": 20,
    "scenes": 22,
    "shapeless": 0,
    "scans": 32,
    "flat": 20,
    "desks": 23,
    "codes": 31,
}
MOST_MISLEADING = 1  # answers that are wrong yet reliable, in all suites together


def main(program: str) -> None:
    faults, misleading = [], 0
    for name, floor in FLOORS.items():
        cases = list((planes.SUITES | documents.SUITES)[name](np.random.default_rng(SEED)))
        outcomes = judge(cases, run(program, cases))
        solved = (outcomes.right & outcomes.reliable).sum()
        misleading += outcomes.misleading.sum()
        print(f"{name:18}solved {solved}/{len(cases)}, misleading {outcomes.misleading.sum()}")
        if solved < floor:
            faults.append(f"{name} has {solved} solved, and needs {floor}")
    if misleading > MOST_MISLEADING:
        faults.append(f"{misleading} answers mislead, and {MOST_MISLEADING} may")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: guard.py TILT")
    main(sys.argv[1])
