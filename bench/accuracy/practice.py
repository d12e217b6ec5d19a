"""The pictures that the confidence is fitted on, from easy to impossible.

The drawn ones share no texture, page or photograph with the suites of score.py. The real ones are
the scored pictures, so they come in two halves: fit on one, and judge on the other.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import practice_pages
import practice_paper
import practice_planes
import practice_sheets
import practice_variants
from case import Case, Rng, Suite
from drawing import box
from real import Labelled, load


def labelled(suite: Suite, *, has_paper: bool) -> Suite:
    return lambda rng: (replace(case, has_paper=has_paper) for case in suite(rng))


def as_scanned(suite: Suite) -> Suite:
    """Its whole pictures under the model of `tilt scan`, which traces paper in every one."""

    def cases(rng: Rng) -> Iterator[Case]:
        for case in suite(rng):
            if case.has_paper and case.outline is None:  # a scanner's page fills the picture
                case.outline = box(case.image.shape[1], case.image.shape[0], np.eye(3))
            if case.model == "homography" and not case.window:
                yield replace(case, model="auto")

    return cases


WHOLE_PICTURES: dict[str, Suite] = {
    "pages": labelled(practice_pages.pages, has_paper=True),
    "closeups": labelled(practice_pages.closeups, has_paper=True),
    "sheets": labelled(practice_sheets.sheets, has_paper=True),
    "planes": practice_planes.planes,
    "natural": labelled(practice_planes.natural, has_paper=False),
}


def by_both_models(suites: dict[str, Suite]) -> dict[str, Suite]:
    return suites | {f"{name}-scanned": as_scanned(suite) for name, suite in suites.items()}


PRACTICE: dict[str, Suite] = {
    "windows": practice_planes.windows,
    "noise": practice_planes.noise,
    "diagonals": practice_planes.diagonals,
    "paper": labelled(practice_paper.papers, has_paper=True),
} | by_both_models(WHOLE_PICTURES)


def practice_real(folder: Path, half: int) -> dict[str, Suite]:
    """A suite for each kind, from the even (half 0) or odd (half 1) positions in labels.json."""

    def suite(kind: str, vary: Callable[[Iterable[Labelled], Rng], Iterator[Case]]) -> Suite:
        def cases(rng: Rng) -> Iterator[Case]:
            # York and the cities number their files alike, hence the prefix.
            for case in vary(load(folder, kind, half, 2), rng):
                yield replace(case, name=f"{kind}-{case.name}")

        return labelled(cases, has_paper=vary is not practice_variants.streets)

    return {
        "real-sheets-close": suite("sheets", practice_variants.closeups),
        "real-outlines-close": suite("outlines", practice_variants.closeups),
    } | by_both_models(
        {
            "real-scans": suite("scans", practice_variants.scans),
            "real-sheets": suite("sheets", practice_variants.sheets),
            "real-outlines": suite("outlines", practice_variants.receipts),
            "real-york": suite("york", practice_variants.streets),
            "real-cities": suite("cities", practice_variants.streets),
        }
    )
