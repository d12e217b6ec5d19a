#!/usr/bin/python3
"""Fit the weights of tilt's confidence. Build again, and `--check` them on other pictures."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np

from case import Case, Result, Suite
from evidence import SOURCES, enumerators, evidence
from logistic import Sample, Term, calibration, regress
from practice import PRACTICE, practice_real

FITTING_SEED, CHECKING_SEED = 1, 3
CORNER_SLACK = 0.1  # of a diagonal
LEAST_OVERLAP = 0.9
UNREACHED = 0.25  # the weight of an answer that a sure one before it would hide
REGRESSIONS, FEATURES = enumerators("Regression"), enumerators("Feature")


def is_same_sheet(case: Case, found: np.ndarray) -> bool:
    """By the corners, or by the parts in view, since the picture's frame may close an outline."""
    if case.outline is None:
        return False
    distances = np.linalg.norm(case.outline[:, None] - found, axis=2)
    if distances.min(axis=1).max() < CORNER_SLACK * np.linalg.norm(np.ptp(case.outline[::2], 0)):
        return True
    true, own = (
        cv2.fillPoly(np.zeros(case.image.shape[:2], np.uint8), [corners.astype(np.int32)], [1])
        for corners in (case.outline, found)
    )
    return bool((true & own).sum() > LEAST_OVERLAP * (true | own).sum())


def is_right(case: Case, result: Result) -> bool:
    """Within the mean of the error that a suite calls solved and the one that it calls wrong.

    A sheet must also be the picture's sheet, and not a door or a figure with the same pose.
    """
    outline = result["outline"] if result["subject"] == "sheet" else None
    if outline and not is_same_sheet(case, np.array(outline)):
        return False
    return case.error(result) <= (case.tolerance + case.wrong) / 2


def gather(program: str, suites: dict[str, Suite], seed: int) -> Iterator[tuple[Case, Result]]:
    for name, suite in suites.items():
        print(name, file=sys.stderr)
        cases = list(suite(np.random.default_rng(seed)))
        yield from evidence(program, cases)
        # Windows are also solved from no turn, which often ends near the answer but not at it.
        yield from evidence(program, [case for case in cases if case.window], "identity")


def samples_of(case: Case, answer: Result, name: str) -> Iterator[tuple[str, Sample]]:
    """What an answer of the regression `name` teaches, and to which regression."""
    values = {FEATURES[index]: value for index, value in answer["features"]}
    share = answer["reached"] or UNREACHED
    if name == "traced_print" and case.has_paper is not None:
        yield "paper", Sample(values, case.has_paper, share)
    if name == "traced_print" and not case.has_paper:
        return
    # The other detectors are fitted under the flat models, where most of these pictures come too.
    if values and (case.model != "auto" or name.startswith("traced")):
        yield name, Sample(values, is_right(case, answer), share)


def fit(pictures: Iterable[tuple[Case, Result]]) -> dict[str, list[Term]]:
    samples: dict[str, list[Sample]] = {name: [] for name in REGRESSIONS}
    for case, seen in pictures:
        for answer in seen["answers"]:
            for name, sample in samples_of(case, answer, REGRESSIONS[answer["regression"]]):
                samples[name].append(sample)
    return {name: regress(own) for name, own in samples.items()}


def header_for(regressions: dict[str, list[Term]]) -> str:
    rows = [
        f"    {{Regression::{name}, Feature::{feature}, {weight:.4g}, {mean:.4g}}},\n"
        for name, terms in regressions.items()
        for feature, weight, mean in terms
    ]
    return f"""#pragma once

// Written by bench/accuracy/fit.py. Run that again when a feature changes.

#include <array>

#include "hypothesis/confidence.hpp"

namespace tilt::detail {{

/// What a unit of the feature adds to the log of the odds that the answer is right.
struct FittedWeight {{
  Regression regression;
  Feature feature;
  double weight;
  double mean;  ///< Of the feature, over the answers of the fit.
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
    parser.add_argument("--output", type=Path, default=SOURCES / "fitted_weights.hpp")
    parser.add_argument("--check", action="store_true", help="print a table, and write nothing")
    arguments = parser.parse_args()

    half, seed = (1, CHECKING_SEED) if arguments.check else (0, FITTING_SEED)
    pictures = gather(arguments.program, PRACTICE | practice_real(arguments.real, half), seed)
    if arguments.check:
        chosen = ((case, seen["chosen"]) for case, seen in pictures)
        print(calibration((one["confidence"], is_right(case, one)) for case, one in chosen))
    else:
        arguments.output.write_text(header_for(fit(pictures)), encoding="utf-8")


if __name__ == "__main__":
    main()
