import pickle

import cv2
import numpy as np
import pytest
from PIL import Image

import tilt

SHIFTS = np.array([[0, 0], [9, -4], [-12, 6], [5, 11], [-2, -13]])


@pytest.fixture(scope="module")
def scene():
    coarse = np.random.default_rng(1).uniform(60, 230, (30, 40, 3)).astype(np.uint8)
    return cv2.resize(coarse, (200, 150), interpolation=cv2.INTER_LINEAR)


@pytest.fixture(scope="module")
def stack(scene):
    """Each picture has a black square of its own."""
    pictures = [scene[20 - y : 130 - y, 20 - x : 180 - x].copy() for x, y in SHIFTS]
    for index, picture in enumerate(pictures):
        picture[40:55, 10 + 30 * index : 20 + 30 * index] = 0
    return pictures


def test_aligns_and_merges(scene, stack):
    alignment = tilt.align(stack, model="euclidean")
    assert alignment.reliable.all()
    assert alignment.transforms[:, :2, 2] == pytest.approx(SHIFTS, abs=0.05)
    assert np.abs(tilt.merge(stack, alignment)[5:-5, 5:-5] - 1.0 * scene[25:125, 25:175]).max() < 8
    aligned = tilt.warp(stack[1], alignment.frame(1))
    assert np.abs(aligned[70:90, 30:130] - 1.0 * scene[90:110, 50:150]).max() < 3
    assert np.array_equal(pickle.loads(pickle.dumps(alignment)).transforms, alignment.transforms)


def test_the_parts_hold_the_squares(stack):
    alignment = tilt.align(stack, model="euclidean")
    parts = list(tilt.stack_parts(stack, alignment))
    assert [index for index, _, _ in parts] == [0, 1, 2, 3, 4]
    _, low_rank, sparse = parts[0]
    assert low_rank[42:53, 12:18].min() > 50
    assert sparse[42:53, 12:18].min() > 50
    assert np.median(sparse) < 2


def test_paths_arrays_and_one_array_agree(stack, tmp_path):
    paths = [tmp_path / f"{index}.png" for index in range(len(stack))]
    for path, picture in zip(paths, stack, strict=True):
        Image.fromarray(picture).save(path)
    expected = tilt.align(stack)
    for given in (paths, np.array(stack), iter(stack)):
        assert np.array_equal(tilt.align(given).transforms, expected.transforms)
    assert np.array_equal(tilt.merge(paths, expected), tilt.merge(stack, expected))
    reversed_channels = [picture[..., ::-1] for picture in stack]
    merged = tilt.merge(reversed_channels, expected, bgr=True)
    assert np.array_equal(merged[..., ::-1], tilt.merge(stack, expected))


def test_bad_stacks_are_refused(stack, tmp_path):
    with pytest.raises(ValueError, match="at least two"):
        tilt.align(stack[:1])
    with pytest.raises(ValueError, match="blank"):
        tilt.align(np.zeros((3, 40, 40), np.uint8))
    with pytest.raises(OSError, match="absent"):
        tilt.align([stack[0], tmp_path / "absent.png"])
    with pytest.raises(ValueError, match="quantile must be"):
        tilt.merge(stack, tilt.align(stack), quantile=2)
    with pytest.raises(ValueError, match="5 pictures were aligned, not 2"):
        tilt.merge(stack[:2], tilt.align(stack))
