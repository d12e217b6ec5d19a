"""Practice on textured planes, with and without a window, and on pictures that hold none."""

from collections.abc import Callable, Iterator

import cv2
import numpy as np

from case import Case, Rng, Window
from drawing import box, corrupted, reduced, rotation, scaling, shift, skewing, to_bytes
from photographs import FOR_PRACTICE, load, random_crop
from practice_camera import (
    Size,
    centred,
    chance,
    clouds,
    frame_size,
    laid,
    log_uniform,
    noisy,
    pick,
    random_view,
    render,
    scenery,
    shadowed,
    shot,
    tinted,
)
from practice_textures import PERIOD, TWO_DIRECTIONS, stripes

MODELS = ["homography", "homography", "affine", "euclidean"]


def framed_window(rng: Rng) -> tuple[Window, Size]:
    """A window, and the size of a picture that has it in the middle."""
    width = log_uniform(rng, 48, 400)
    height = np.clip(width * log_uniform(rng, 0.5, 2), 48, 400)
    margin = int(max(width, height) * rng.uniform(0.15, 0.6))
    window = (margin, margin, int(width), int(height))
    return window, (window[2] + 2 * margin, window[3] + 2 * margin)


def pose_for(model: str, rng: Rng, size: Size) -> np.ndarray:
    roll = pick(rng, [5, 25, 180])
    if model == "homography":  # some patterns are skewed on their own plane
        slant = skewing(rng.uniform(-0.6, 0.6) * chance(rng, 0.1))
        return random_view(rng, max(size) * log_uniform(rng, 1.1, 3), 55, roll) @ slant
    turn = rotation(np.radians(rng.uniform(-roll, roll)))
    return turn @ skewing(rng.uniform(-0.6, 0.6)) if model == "affine" else turn


def occluded(image: np.ndarray, rng: Rng, share: float) -> np.ndarray:
    """Behind ragged foliage that hides that share of it."""
    size = image.shape[1::-1]
    field = clouds(rng, size, max(size) * log_uniform(rng, 0.015, 0.12))
    front = scenery(rng, size)
    front = front if image.ndim == 3 else cv2.cvtColor(front, cv2.COLOR_BGR2GRAY)
    hidden = field < np.quantile(field, share)
    return np.where(hidden[..., None] if image.ndim == 3 else hidden, front, image)


def wired(image: np.ndarray, rng: Rng) -> np.ndarray:
    """Behind a few straight wires or poles, which have a direction of their own."""
    image, size = image.copy(), image.shape[1::-1]
    angle, spread = rng.uniform(0, np.pi), pick(rng, [0.02, 1])
    for _ in range(rng.integers(1, 7)):
        through, heading = rng.uniform(0.2, 0.8, 2) * size, rng.normal(angle, spread)
        reach = 2 * max(size) * np.array([np.cos(heading), np.sin(heading)])
        ends = np.array([through - reach, through + reach]).astype(int).tolist()
        thickness = int(log_uniform(rng, 1, 2 + min(size) / 40))
        cv2.line(image, *ends, (pick(rng, [15, 240]),) * 3, thickness, cv2.LINE_AA)
    return image


def degraded(image: np.ndarray, rng: Rng) -> np.ndarray:
    """Each flaw comes independently, so some pictures are clean and some beyond rescue."""
    image = 255 - image if chance(rng, 0.3) else image
    if chance(rng, 0.35):
        image = to_bytes(rng.uniform(70, 180) + (image - 128.0) * log_uniform(rng, 0.06, 0.8))
    if chance(rng, 0.25):
        image = occluded(image, rng, rng.uniform(0.05, 0.7))
    if chance(rng, 0.2):
        image = wired(image, rng)
    if chance(rng, 0.2):
        image = shadowed(image, rng)
    if chance(rng, 0.5):
        image = cv2.GaussianBlur(image, (0, 0), log_uniform(rng, 0.5, 3))
    if chance(rng, 0.6):
        image = noisy(image, rng, log_uniform(rng, 1, 30))
    if chance(rng, 0.3):
        image = to_bytes(corrupted(image, rng, rng.uniform(0.05, 0.85)))
    return image


def textured_window(
    rng: Rng,
    index: int,
    spoil: Callable[[np.ndarray, Rng], np.ndarray] = degraded,
    posed: Callable[[str, Rng, Size], np.ndarray] = pose_for,
) -> Case:
    texture = stripes if chance(rng, 0.2) else pick(rng, TWO_DIRECTIONS)
    flat, model, (window, size) = texture(rng), pick(rng, MODELS), framed_window(rng)
    period = max(7, min(window[2:]) / log_uniform(rng, 2, 16))
    truth = centred(posed(model, rng, size) @ scaling(period / PERIOD), flat, size)
    image = spoil(render(flat, truth, size, cv2.BORDER_REFLECT), rng)
    answer = None if texture is stripes and model != "euclidean" else truth
    return Case(f"window{index}-{texture.__name__}", image, window, model, answer)


def shapeless_window(rng: Rng, index: int) -> Case:
    window, size = framed_window(rng)
    if chance(rng, 0.75):
        kind = pick(rng, list(FOR_PRACTICE))
        whole = cv2.cvtColor(load(FOR_PRACTICE[kind]), cv2.COLOR_BGR2GRAY)
        fit = max(size[0] / whole.shape[1], size[1] / whole.shape[0])
        zoom = fit * log_uniform(rng, 1.05, 3)
        method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
        whole = cv2.resize(whole, None, fx=zoom, fy=zoom, interpolation=method)
        top, left = rng.integers(whole.shape[0] - size[1]), rng.integers(whole.shape[1] - size[0])
        image = whole[top : top + size[1], left : left + size[0]].copy()
    else:
        kind = "clouds"
        image = to_bytes(128 + rng.uniform(3, 50) * clouds(rng, size, log_uniform(rng, 0.3, 20)))
    if chance(rng, 0.25):
        image = to_bytes(corrupted(image, rng, rng.uniform(0.05, 0.85)))
    return Case(f"window{index}-none-{kind}", image, window, pick(rng, MODELS))


def windows(rng: Rng) -> Iterator[Case]:
    for index in range(550):
        yield textured_window(rng, index) if index < 450 else shapeless_window(rng, index)


def noise(rng: Rng) -> Iterator[Case]:
    """Windows whose only flaw is that many of their pixels are replaced."""
    for index in range(300):
        case = textured_window(rng, index, lambda image, _: image)
        case.image = to_bytes(corrupted(case.image, rng, rng.uniform(0.3, 0.8)))
        yield case


def diagonals(rng: Rng) -> Iterator[Case]:
    """Clean windows whose diagonals are nearly level, to trap a solve that starts from no turn."""

    def posed(_model: str, rng: Rng, _size: Size) -> np.ndarray:
        return rotation(np.radians(rng.uniform(38, 52)))

    for index in range(150):
        yield textured_window(rng, index, lambda image, _: image, posed)


def planes(rng: Rng) -> Iterator[Case]:
    """A textured plane in natural clutter. Some pictures are cropped off their centre."""
    for index in range(70):
        texture, size = pick(rng, TWO_DIRECTIONS), frame_size(rng, 500, 1300)
        width, height = rng.integers(200, 800, 2)
        flat = tinted(texture(rng)[:height, :width], rng.uniform(170, 255, 3))
        zoom = np.sqrt(log_uniform(rng, 0.05, 0.6) * size[0] * size[1] / flat[..., 0].size)
        pose = random_view(rng, max(size) * log_uniform(rng, 0.9, 2), 55, pick(rng, [8, 40]))
        aside = shift(*rng.uniform(-0.2, 0.2, 2) * size)
        crop = shift(*rng.uniform(-0.2, 0.2, 2) * size * chance(rng, 0.4))
        truth = centred(crop @ pose @ aside @ scaling(zoom), flat, size)
        cover = np.full(flat.shape[:2], 255, np.uint8)
        image = laid(scenery(rng, size), flat, cover, truth)
        if chance(rng, 0.4):
            image = occluded(image, rng, rng.uniform(0.1, 0.6))
        if chance(rng, 0.25):
            image = wired(image, rng)
        name, outline = f"plane{index}-{texture.__name__}", box(flat.shape[1], flat.shape[0], truth)
        yield Case(name, shot(image, rng), None, "homography", truth, outline=outline)


def natural(rng: Rng) -> Iterator[Case]:
    """Few of these give any one detector a hypothesis, so the fit needs many crops of each."""
    for name, path in FOR_PRACTICE.items():
        for index, model in enumerate(["euclidean"] * 2 + ["homography"] * 10):
            image = load(path)
            if index not in (0, 2):
                image = reduced(random_crop(image, rng), int(log_uniform(rng, 300, 1200)))
                image = cv2.flip(image, 1) if chance(rng, 0.5) else image
            yield Case(f"natural{index}-{name}", image, None, model)
