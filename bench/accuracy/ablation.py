#!/usr/bin/python3
"""Print, for each subject, what the low-rank solve adds to the pose that its detector found."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import documents
import planes
import practice_paper
import real
from case import Case, Result, Suite
from evidence import evidence

SAME = 0.005  # degrees


def table(pictures: Iterable[tuple[Case, Result]]) -> str:
    """Of the answers that are chosen and reliable."""
    errors: dict[str, list[tuple[float, float]]] = {}
    for case, seen in pictures:
        for answer in seen["answers"]:
            if answer["transform"] == seen["chosen"]["transform"] and answer["confidence"] >= 0.5:
                pair = case.error(answer["detected"]), case.error(answer)
                errors.setdefault("bent paper" if answer["mesh"] else answer["subject"], []).append(
                    pair
                )
                break  # a traced outline may confirm a sheet, which then comes twice
    rows = [
        "| Subject | Answers | Median error without | With | Better | Worse |",
        "|---" * 6 + "|",
    ]
    for subject, pairs in sorted(errors.items()):
        without, solved = np.array(pairs).T
        rows.append(
            f"| {subject} | {len(pairs)} | {np.median(without):.3f}° | {np.median(solved):.3f}° "
            f"| {np.sum(solved < without - SAME)} | {np.sum(solved > without + SAME)} |"
        )
    return "\n".join(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the tilt_evidence executable")
    parser.add_argument("--real", type=Path, help="use the real pictures of this folder")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    drawn: dict[str, Suite] = documents.SUITES | {
        "scenes": planes.scenes,
        "paper": practice_paper.papers,
    }
    suites = real.suites(arguments.real) if arguments.real else drawn
    cases = (list(suite(np.random.default_rng(arguments.seed))) for suite in suites.values())
    print(table(seen for own in cases for seen in evidence(arguments.program, own)))


if __name__ == "__main__":
    main()
