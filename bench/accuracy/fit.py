#!/usr/bin/python3
"""Fit the weights of tilt's confidence, and check them on pictures that the fit has not seen."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from case import Case, Result, Suite
from logistic import Answer, Picture, Weights, calibration, chosen, fit
from practice import PRACTICE, practice_real
from running import write_jobs

HEADER = Path(__file__).resolve().parents[2] / "src/hypothesis/fitted_weights.hpp"
FITTING_SEED, CHECKING_SEED = 1, 3
CORNER_SLACK = 0.1  # of a diagonal


def is_same_quadrilateral(truth: np.ndarray | None, found: list[list[float]]) -> bool:
    if truth is None:
        return False
    distances = np.linalg.norm(truth[:, None] - np.array(found), axis=2)
    return bool(distances.min(axis=1).max() < CORNER_SLACK * np.linalg.norm(truth[2] - truth[0]))


def is_right(case: Case, result: Result) -> bool:
    """Within the mean of the error that a suite calls solved and the one that it calls wrong.

    A sheet must also be the picture's sheet, and not a door or a figure with the same pose.
    """
    if result["subject"] == "sheet" and not is_same_quadrilateral(case.outline, result["outline"]):
        return False
    return case.error(result) <= (case.tolerance + case.wrong) / 2


def answers_in(cases: Sequence[Case], lines: str) -> Iterator[Picture]:
    for case, line in zip(cases, lines.splitlines(), strict=True):
        if judged := [answer for answer in json.loads(line) if answer["features"]]:
            yield [
                Answer(
                    a["subject"], dict(a["features"]), is_right(case, a), a["centre"], a["corners"]
                )
                for a in judged
            ]


def gather(program: str, suites: dict[str, Suite], seed: int) -> Iterator[Picture]:
    for name, suite in suites.items():
        print(name, file=sys.stderr)
        cases = list(suite(np.random.default_rng(seed)))
        # Windows are also solved from no turn, which often ends near the answer but not at it.
        windows = [case for case in cases if case.window]
        for group, start in ((cases, []), (windows, ["identity"])):
            with tempfile.TemporaryDirectory() as folder:
                command = [program, str(write_jobs(group, Path(folder))), *start]
                yield from answers_in(group, subprocess.check_output(command, text=True))


def header_for(weights: Weights) -> str:
    rows = [
        f'    {{"{subject}", "{feature}", {weight:.4g}}},\n'
        for subject, features in weights.items()
        for feature, weight in features.items()
    ]
    return f"""#pragma once

// Written by bench/accuracy/fit.py. Run that again when a feature changes.

#include <array>
#include <string_view>

namespace tilt::detail {{

/// What a unit of the feature adds to the log of the odds that the answer is right.
struct FittedWeight {{
  std::string_view subject;
  std::string_view feature;
  double weight;
}};

// clang-format off
inline constexpr std::array<FittedWeight, {len(rows)}> fitted_weights{{{{
{"".join(rows)}}}}};
// clang-format on

}}  // namespace tilt::detail
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the tilt_evidence executable")
    parser.add_argument("--real", type=Path, required=True, help="the folder of real pictures")
    parser.add_argument("--output", type=Path, default=HEADER, help="the header to write")
    arguments = parser.parse_args()

    def pictures(half: int, seed: int) -> list[Picture]:
        return list(gather(arguments.program, PRACTICE | practice_real(arguments.real, half), seed))

    weights = fit(pictures(0, FITTING_SEED))
    arguments.output.write_text(header_for(weights), encoding="utf-8")
    answers = [chosen(picture, weights) for picture in pictures(1, CHECKING_SEED)]
    print(calibration((answer.probability(weights), answer.right) for answer in answers))


if __name__ == "__main__":
    main()
