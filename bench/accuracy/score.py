#!/usr/bin/python3
"""Run `tilt batch` on pictures with a known answer, and print a line for each suite.

A case is solved if its answer is within the case's tolerance, and reliable. docs/benchmarks.md
describes the suites.
"""

import argparse
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import documents
import planes
import real
from case import Case, Result, Suite
from peers import PEERS
from running import run


class Outcomes(NamedTuple):
    """Each has an entry for each case."""

    errors: np.ndarray
    reliable: np.ndarray
    right: np.ndarray
    misleading: np.ndarray


def judge(cases: Sequence[Case], results: Sequence[Result]) -> Outcomes:
    errors = np.array([case.error(result) for case, result in zip(cases, results, strict=True)])
    reliable = np.array([result["reliable"] for result in results])
    right = errors < [case.tolerance for case in cases]
    return Outcomes(errors, reliable, right, reliable & (errors > [case.wrong for case in cases]))


def summary(cases: Sequence[Case], results: Sequence[Result], verbose: bool) -> str:
    errors, reliable, right, misleading = judge(cases, results)
    lines = [
        f"solved {(right & reliable).sum()}/{len(cases)}, wrong yet reliable {misleading.sum()}, "
        f"right yet doubted {(right & ~reliable).sum()}, "
        f"median error {np.median(errors[right]) if right.any() else np.nan:.3f} deg, "
        f"median {1e3 * np.median([result.get('seconds', 0) for result in results]):.0f} ms"
    ]
    missed = misleading | (np.isfinite(errors) & ~(right & reliable))
    for index in np.flatnonzero(missed) if verbose else []:
        lines.append(
            f"    {cases[index].name}: {errors[index]:.2f} deg, reliable={reliable[index]}"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help=f"the tilt executable, or a peer: {', '.join(PEERS)}")
    parser.add_argument("suites", nargs="*", help="all, if none is named")
    parser.add_argument("--real", type=Path, help="the folder of real pictures; see real.py")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pass", dest="options", default="", help="options for `tilt batch`")
    parser.add_argument("-v", "--verbose", action="store_true", help="list each miss")
    arguments = parser.parse_intermixed_args()

    suites: dict[str, Suite] = planes.SUITES | documents.SUITES
    if arguments.real:
        suites |= real.suites(arguments.real)
    if unknown := [name for name in arguments.suites if name not in suites]:
        parser.error(f"no suite {unknown[0]}: choose from {', '.join(suites)}, or give --real")
    for name in arguments.suites or suites:
        cases = list(suites[name](np.random.default_rng(arguments.seed)))
        if peer := PEERS.get(arguments.program):
            results = [peer(case) for case in cases]
        else:
            results = run(arguments.program, cases, shlex.split(arguments.options))
        print(f"{name:18}{summary(cases, results, arguments.verbose)}", flush=True)


if __name__ == "__main__":
    main()
