"""Practice on sheets, cards, receipts and covers that lie whole in the picture."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

import practice_print as matter
from case import Case, Rng, outline_error
from drawing import box, rotation, scaling, shift, to_bytes
from practice_camera import (
    Size,
    centred,
    chance,
    clouds,
    frame_size,
    laid,
    lit,
    log_uniform,
    pick,
    random_view,
    render,
    scenery,
    shot,
    tinted,
)
from practice_textures import SIDE, lattice, weave

SIZES = {"sheet": (720, 1018), "card": (642, 405), "receipt": (340, 960), "cover": (660, 940)}
LAYOUTS = [
    *(matter.nothing, matter.one_line, matter.few_lines, matter.prose, matter.prose),
    *(matter.columns, matter.table, matter.form, matter.illustrated, matter.barcode),
]


def wood(rng: Rng) -> np.ndarray:
    grain = cv2.resize(clouds(rng, (SIDE, 40), rng.uniform(1, 4)), (SIDE, SIDE))
    boards = 170 + rng.uniform(4, 22) * grain
    if chance(rng, 0.5):
        boards[:, np.arange(SIDE) % rng.integers(90, 250) < 3] = 60
    return tinted(to_bytes(boards), np.array([110, 165, 225]) * rng.uniform(0.5, 1.1))


def cloth(rng: Rng) -> np.ndarray:
    threads = to_bytes(150 + (weave(rng) - 128.0) * log_uniform(rng, 0.1, 1))
    if chance(rng, 0.5):
        threads = np.tile(cv2.resize(threads, (SIDE // 4,) * 2), (4, 4))
    return tinted(threads, rng.uniform(80, 255, 3))


def tiles(rng: Rng) -> np.ndarray:
    side = int(rng.integers(150, 600))
    return tinted(cv2.resize(lattice(rng)[:side, :side], (SIDE, SIDE)), rng.uniform(170, 255, 3))


def plain(rng: Rng, low: float = 20, high: float = 160) -> np.ndarray:
    mottle = rng.uniform(0, 6) * clouds(rng, (SIDE, SIDE), log_uniform(rng, 1, 30))
    return tinted(to_bytes(rng.uniform(low, high) + mottle), rng.uniform(225, 255, 3))


def pale(rng: Rng) -> np.ndarray:
    return plain(rng, 205, 250)


def keyboard(rng: Rng) -> np.ndarray:
    top, surface = int(rng.integers(150, 400)), plain(rng, 60, 220)
    surface[top : top + 250, 130:840] = rng.integers(10, 70)
    keys = (int(pick(rng, [45, 90, 220])),) * 3
    for row in range(5):
        for x in range(140 + row * 14 % 40, 790, 48):
            y = top + 8 + 48 * row
            cv2.rectangle(surface, (x, y), (x + 40, y + 40), keys, cv2.FILLED)
            cv2.putText(surface, chr(rng.integers(65, 91)), (x + 8, y + 20), 0, 0.5, (150,) * 3)
    return surface


SURFACES: list[Callable[[Rng], np.ndarray]] = [wood, wood, cloth, tiles, keyboard, plain, pale]


def desk(rng: Rng, size: Size, pose: np.ndarray | None = None) -> np.ndarray:
    """A surface in the plane that `pose` shows, turned any way within it."""
    if chance(rng, 0.15):
        return scenery(rng, size)
    surface = pick(rng, SURFACES)(rng)
    lie = rotation(rng.uniform(-np.pi, np.pi)) @ scaling(max(size) / SIDE * rng.uniform(1, 1.4))
    truth = centred(lie if pose is None else pose @ lie, surface, size)
    return render(surface, truth, size, cv2.BORDER_REFLECT)


def face_of(kind: str, rng: Rng) -> np.ndarray:
    size = SIZES[kind]
    if kind == "cover":
        title = matter.with_margins(rng, matter.few_lines, size, rng.uniform(35, 70))
        picture = scenery(rng, size)
        picture[title < 128] = 255 if picture.mean() < 128 else 0
        return picture
    type_size = rng.uniform(20, 34) if kind == "card" else rng.uniform(11, 22)
    page = matter.with_margins(rng, pick(rng, LAYOUTS), size, type_size)
    page = np.maximum(page, int(pick(rng, [20, 40, 90, 190])))  # from black ink to faint pencil
    coloured = chance(rng, 0.6 if kind == "card" else 0.1)
    return tinted(page, rng.uniform(90 if coloured else 228, 255, 3))


def cover_of(size: Size, radius: int) -> np.ndarray:
    """A rectangle with rounded corners."""
    beyond = [
        np.maximum(0, abs(np.arange(side) - (side - 1) / 2) - (side / 2 - radius)) for side in size
    ]
    return to_bytes(255 * (np.hypot(beyond[0], beyond[1][:, None]) <= radius))


class Bend(NamedTuple):
    rise: float  # pixels by which the middle of the width is raised
    kink: float  # pixels by which the crease is moved aside
    crease: float  # where that lies, as a share of the height


def bend_of(kind: str, rng: Rng) -> Bend:
    """Paper may bow across its width, or keep the crease of a letter or a ticket."""
    rise = rng.uniform(-0.015, 0.015) * SIZES[kind][0] if kind != "card" and chance(rng, 0.4) else 0
    kink = rng.uniform(-0.02, 0.02) * SIZES[kind][1] if kind != "card" and chance(rng, 0.25) else 0
    return Bend(rise, kink, rng.uniform(0.3, 0.7))


def bent(flat: np.ndarray, bend: Bend, margin: int, border: int) -> np.ndarray:
    """With a margin. The corners stay where they are."""
    height, width = flat.shape[:2]
    ys, xs = np.mgrid[-margin : height + margin, -margin : width + margin].astype(np.float32)
    aside = np.interp(ys / height, [0, bend.crease, 1], [0, bend.kink, 0]).astype(np.float32)
    ys += bend.rise * np.sin(np.pi * xs / width)
    return cv2.remap(flat, xs + aside, ys, cv2.INTER_LINEAR, borderMode=border)


def placement(rng: Rng, sheet: Size, size: Size, pose: np.ndarray) -> np.ndarray:
    """Move and shrink the sheet within its plane until the whole of it is in view."""
    share = rng.uniform(0.08, 0.95)
    upright = (sheet[0] > sheet[1]) == (size[0] > size[1])
    quarter = 0 if upright or share < 0.3 else np.pi / 2
    while True:
        zoom = np.sqrt(share * size[0] * size[1] / (sheet[0] * sheet[1]))
        for _ in range(8):
            aside = shift(*rng.uniform(-0.25, 0.25, 2) * size * (1 - share))
            lie = aside @ rotation(quarter) @ scaling(zoom) @ shift(-sheet[0] / 2, -sheet[1] / 2)
            truth = shift((size[0] - 1) / 2, (size[1] - 1) / 2) @ pose @ lie
            corners = box(*sheet, truth)
            if (corners > 4).all() and (corners < np.subtract(size, 5)).all():
                return truth
        share *= 0.95


def draw_across_edge(image: np.ndarray, rng: Rng, corners: np.ndarray, finger: bool) -> None:
    """A finger that holds the sheet, or a pen that lies partly on it."""
    side, unit = rng.integers(4), np.sqrt(cv2.contourArea(corners.astype(np.float32)))
    point = corners[side] + rng.uniform(0.05, 0.95) * (corners[side - 1] - corners[side])
    outward = point - corners.mean(axis=0)
    heading = np.arctan2(outward[1], outward[0]) + rng.normal(0, 0.3 if finger else 1.2)
    along = unit * np.array([np.cos(heading), np.sin(heading)])
    inside = rng.uniform(0.04, 0.15) if finger else rng.uniform(0.1, 0.5)
    ends = np.array([point - inside * along, point + (0.6 - inside) * along]).astype(int).tolist()
    skin = np.array([130, 160, 215]) * rng.uniform(0.45, 1.1)
    colour = skin if finger else rng.uniform(0, 150, 3)
    thickness = max(2, int(unit * (0.1 if finger else 0.025)))
    cv2.line(image, *ends, colour.tolist(), thickness, cv2.LINE_AA)


def sheet_case(rng: Rng, index: int) -> Case:
    kind, size = pick(rng, ["sheet", "sheet", *SIZES]), frame_size(rng, 640, 1500)
    focal = max(size) * log_uniform(rng, 0.75, 1.8)
    steepest, roll = pick(rng, [(6, 2), (20, 8), (35, 20), (50, 45)])
    pose = random_view(rng, focal, steepest, roll)
    truth = placement(rng, SIZES[kind], size, pose)
    corners = box(*SIZES[kind], truth @ shift(-0.5, -0.5))

    radius = int(rng.integers(15, 40)) if kind == "card" or chance(rng, 0.1) else 0
    bend, margin = bend_of(kind, rng), 24
    face = bent(face_of(kind, rng), bend, margin, cv2.BORDER_REPLICATE)
    cover = bent(cover_of(SIZES[kind], radius), bend, margin, cv2.BORDER_CONSTANT)
    truth = truth @ shift(-margin, -margin)

    ground = desk(rng, size, pose)
    if chance(rng, 0.6):  # the sheet's own shadow
        shadow = cv2.warpPerspective(cover, shift(*rng.uniform(-6, 6, 2)) @ truth, size)
        ground = lit(ground, 1 - rng.uniform(0.1, 0.5) / 255 * cv2.blur(shadow, (9, 9)))
    image = laid(ground, face, cover, truth)
    for finger in (True, True, False, False):
        if chance(rng, 0.17):
            draw_across_edge(image, rng, corners, finger)
    return Case(
        f"sheet{index}-{kind}",
        shot(image, rng),
        None,
        "homography",
        tolerance=1.5 if bend.rise or bend.kink else 1,
        measure=outline_error(corners),
        outline=corners,
    )


def sheets(rng: Rng) -> Iterator[Case]:
    """Each in grey too, or the fit would count on a colour that not every picture has."""
    for index in range(160):
        case = sheet_case(rng, index)
        yield case
        grey = cv2.cvtColor(case.image, cv2.COLOR_BGR2GRAY)
        yield replace(case, name=f"{case.name}-grey", image=grey)
