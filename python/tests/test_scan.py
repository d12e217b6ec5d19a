import pickle

import cv2
import numpy as np
import pytest

import tilt

WORDS = "Dear reader, this letter is printed in lines of plain words for a test of paper".split()


@pytest.fixture(scope="module")
def photo():
    sheet = np.full((1131, 800, 3), (235, 220, 190), np.uint8)
    rng = np.random.default_rng(1)
    for y in range(120, 1000, 40):
        line = " ".join(rng.choice(WORDS, 7))[:42]
        cv2.putText(
            sheet, line, (70, y), cv2.FONT_HERSHEY_COMPLEX, 0.75, (20, 20, 20), 1, cv2.LINE_AA
        )
    pose = cv2.getRotationMatrix2D((400, 565), 6, 1) + np.array([[0, 0, 120], [0, 0, 130]])
    return cv2.warpAffine(sheet, pose, (1040, 1390), borderValue=(60, 50, 40))


@pytest.mark.parametrize("turns", [1, 2])
def test_a_page_comes_out_upright_and_white(photo, turns):
    (page,) = tilt.scan(np.rot90(photo, turns))
    assert (page.found, page.paper, page.quarter_turns, page.doubts) == (True, "a4", turns, [])
    assert page.image.shape[0] > page.image.shape[1]
    assert np.median(page.image, axis=(0, 1)).min() == 255


def test_options_and_the_steps_alone(photo):
    given = {"paper": (100, 150), "dpi": 127, "quarter_turns": 0}
    (page,) = tilt.scan(photo, colour="original", model="surface", **given)
    assert page.image.shape == (750, 500, 3)
    assert np.array_equal(tilt.warp(photo, pickle.loads(pickle.dumps(page.frame))), page.image)
    assert tilt.clean_up(page.image, "grey").shape == (750, 500)
    with pytest.raises(ValueError, match="a4, letter"):
        tilt.scan(photo, paper="foolscap")
