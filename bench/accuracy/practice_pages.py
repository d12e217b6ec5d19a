"""Practice on printed pages: flat scans, and close-ups in perspective."""

from collections.abc import Iterator

import cv2
import numpy as np

import practice_print as matter
from case import Case, Rng, outline_error
from drawing import box, mapped, scaling, shift, to_bytes, turned, turning
from practice_camera import (
    centred,
    chance,
    frame_size,
    laid,
    log_uniform,
    noisy,
    pick,
    random_view,
    shot,
    tinted,
)
from practice_sheets import desk

FULL_PAGES = [matter.prose, matter.columns, matter.table, matter.form, matter.illustrated]
SMALL_MARKS = [matter.one_word, matter.barcode, matter.matrix_code]
SCANNED = [
    *FULL_PAGES,
    *SMALL_MARKS,
    *(matter.prose, matter.small_print, matter.few_lines, matter.one_line, matter.nothing),
]


def inked_area(page: np.ndarray) -> np.ndarray:
    """Its corners. An answer is judged where there is ink, not far out on blank paper."""
    left, top, width, height = cv2.boundingRect(255 - page)
    return box(width, height, shift(left, top))


def scanned(page: np.ndarray, rng: Rng, has_ink: bool) -> np.ndarray:
    """Add a scanner's marks, which are square to the picture and not to the print."""
    height, width = page.shape
    # On a blank page such marks would be a fair thing to square up, so it gets none.
    if has_ink and chance(rng, 0.15):
        inset = int(rng.integers(4, 25))
        corners = (inset, inset), (width - inset, height - inset)
        cv2.rectangle(page, *corners, 0, int(rng.integers(1, 5)))
    if has_ink and chance(rng, 0.2):
        for quarter in rng.choice(4, rng.integers(1, 4), replace=False):
            np.rot90(page, quarter)[: int(width * rng.uniform(0.01, 0.06))] = rng.integers(40)
    if chance(rng, 0.3):
        specks = rng.random(page.shape, np.float32) < log_uniform(rng, 1e-4, 2e-2)
        page[cv2.dilate(specks.astype(np.uint8), np.ones((pick(rng, [1, 2]),) * 2)) > 0] = 0
    finish = pick(rng, ["grey"] * 4 + ["bilevel"] * 2 + ["clean", "faded", "negative", "alpha"])
    if finish == "alpha":
        return np.dstack([0 * page] * 3 + [255 - page])
    if finish == "bilevel":
        return to_bytes(255 * (noisy(page, rng, 8) > rng.uniform(140, 200)))
    if finish == "clean":
        return page
    contrast = rng.uniform(0.06, 0.3) if finish == "faded" else rng.uniform(0.6, 0.85)
    page = cv2.convertScaleAbs(page, alpha=contrast, beta=rng.uniform(220, 250) - 255 * contrast)
    page = noisy(cv2.GaussianBlur(page, (0, 0), rng.uniform(0.3, 1)), rng, rng.uniform(1, 7))
    return 255 - page if finish == "negative" else page


def pages(rng: Rng) -> Iterator[Case]:
    for index in range(14 * len(SCANNED)):
        layout, dpi = SCANNED[index % len(SCANNED)], rng.uniform(75, 150)
        inches = pick(rng, [(8.27, 10.6), (8.27, 10.6), (5.8, 8.27), (8.27, 5.8), (4, 3)])
        size = (int(inches[0] * dpi), int(inches[1] * dpi))
        page = matter.with_margins(rng, layout, size, rng.uniform(9, 14) * dpi / 72)
        degrees = pick(rng, [0, 1, 3, 3, 8, 20, 44]) * rng.uniform(-1, 1)
        has_ink = bool(page.min() < 128)
        outline = mapped(inked_area(page), turning(page, degrees))
        model = pick(rng, ["euclidean", "homography"])
        limits = (0.2, 0.5) if model == "euclidean" else (1, 2)
        if layout in SMALL_MARKS:  # too short to fix a direction as finely
            limits = (0.5, 2) if model == "euclidean" else (1, 3)
        image = scanned(turned(page, degrees), rng, has_ink)
        measure = outline_error(outline) if has_ink else None
        yield Case(f"page{index}-{layout.__name__}", image, None, model, None, *limits, measure)


def closeups(rng: Rng) -> Iterator[Case]:
    """A page from so near that some or all of its edges are out of view."""
    layouts = [*FULL_PAGES, matter.prose, matter.table, matter.barcode]
    for index in range(10 * len(layouts)):
        layout, size = layouts[index % len(layouts)], frame_size(rng, 480, 1400)
        page = matter.with_margins(rng, layout, (1400, 1700), rng.uniform(20, 36))
        focal = max(size) * log_uniform(rng, 0.85, 2)
        nearness = rng.uniform(0.8, 1.2) if layout is matter.barcode else log_uniform(rng, 0.9, 2.5)
        zoom = nearness * max(size[0] / 1400, size[1] / 1700)
        ink = inked_area(page)
        target = ink.mean(axis=0) + rng.uniform(-0.2, 0.2, 2) * (ink[2] - ink[0])
        pose = random_view(rng, focal, 45, pick(rng, [0, 5, 30])) @ scaling(zoom)
        truth = centred(pose @ shift(*([700, 850] - target)), page, size)
        # Judge the answer on the ink within about the middle three quarters of the picture.
        reach = 0.375 * np.array(size) / zoom
        low, high = np.maximum(ink[0], target - reach), np.minimum(ink[2], target + reach)
        width, height = high - low
        measure = outline_error(box(width, height, truth @ shift(*low)))
        paper = tinted(np.maximum(page, 30), rng.uniform(215, 250, 3))
        image = shot(laid(desk(rng, size), paper, np.full_like(page, 255), truth), rng)
        name = f"closeup{index}-{layout.__name__}"
        yield Case(name, image, None, "homography", measure=measure, outline=box(1400, 1700, truth))
