"""The pictures that the confidence is fitted on, from easy to impossible.

The drawn ones share no texture, page or photograph with the suites of score.py. The real ones are
the scored pictures, so they come in two halves: fit on one, and judge on the other.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import practice_pages
import practice_paper
import practice_planes
import practice_sheets
import practice_variants
from case import Case, Rng, Suite
from real import Labelled, load

PRACTICE: dict[str, Suite] = {
    "practice-windows": practice_planes.windows,
    "practice-noise": practice_planes.noise,
    "practice-diagonals": practice_planes.diagonals,
    "practice-pages": practice_pages.pages,
    "practice-closeups": practice_pages.closeups,
    "practice-sheets": practice_sheets.sheets,
    "practice-planes": practice_planes.planes,
    "practice-natural": practice_planes.natural,
    "practice-paper": practice_paper.papers,
    "practice-paper-or-not": practice_paper.others,
}


def practice_real(folder: Path, half: int) -> dict[str, Suite]:
    """A suite for each kind, from the even (half 0) or odd (half 1) positions in labels.json."""

    def suite(kind: str, vary: Callable[[Iterable[Labelled], Rng], Iterator[Case]]) -> Suite:
        # York and the cities number their files alike, hence the prefix.
        return lambda rng: (
            replace(case, name=f"{kind}-{case.name}")
            for case in vary(load(folder, kind, half, 2), rng)
        )

    return {
        "practice-real-scans": suite("scans", practice_variants.scans),
        "practice-real-sheets": suite("sheets", practice_variants.sheets),
        "practice-real-outlines": suite("outlines", practice_variants.receipts),
        "practice-real-york": suite("york", practice_variants.streets),
        "practice-real-cities": suite("cities", practice_variants.streets),
    }
