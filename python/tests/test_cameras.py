"""Lenses beside OpenCV, and the other uses of a photograph of a wall."""

import json
import pickle

import cv2
import numpy as np
import pytest

import tilt

SIZE = 400, 300
MATRIX = np.array([[320, 0, 204], [0, 320, 146], [0, 0, 1.0]])
COEFFICIENTS = np.array([-0.25, 0.08, 0, 0, 0])
PIXELS = np.mgrid[: SIZE[1], : SIZE[0]][::-1].transpose(1, 2, 0).astype(float)


def board(turn):
    """A chessboard through OpenCV's lens."""
    rays = cv2.undistortPoints(PIXELS.reshape(-1, 1, 2), MATRIX, COEFFICIENTS)
    rotation = cv2.Rodrigues(np.radians(turn))[0]
    x, y = cv2.perspectiveTransform(rays, np.linalg.inv(np.c_[rotation[:, :2], [0, 0, 40]])).T[:, 0]
    levels = 128 + 100 * np.tanh(4 * np.sin(x)) * np.tanh(4 * np.sin(y))
    return levels.reshape(SIZE[::-1]).astype(np.uint8)


VIEWS = [board(turn) for turn in ([20, 20, 5], [-20, 25, -10], [25, -15, 15], [-15, -25, 0])]


@pytest.fixture(scope="module")
def calibration():
    return tilt.calibrate(VIEWS)


def test_a_calibration_finds_opencvs_lens_and_is_stored(calibration, tmp_path):
    assert calibration.reliable and all(calibration.used)
    assert calibration.camera_matrix == pytest.approx(MATRIX, abs=3)
    calibration.save(tmp_path / "lens.json")
    assert json.loads((tmp_path / "lens.json").read_text())["version"] == 1
    for copy in (
        tilt.read_lens(tmp_path / "lens.json"),
        pickle.loads(pickle.dumps(calibration)).lens,
    ):
        assert copy.to_dict() == calibration.lens.to_dict()


def test_undistorting_is_opencvs_with_every_coefficient():
    coefficients = np.array([-0.2, 0.05, 0.004, -0.003, 0.01, 0.1, 0.02, 0.003])
    matrix = MATRIX * [[1], [1.02], [1]]
    ours = tilt.undistort(PIXELS[..., 0], tilt.Lens(matrix, coefficients))
    theirs = cv2.initUndistortRectifyMap(matrix, coefficients, None, matrix, SIZE, cv2.CV_32FC1)[0]
    assert np.abs(ours - theirs).max() < 0.2


@pytest.mark.parametrize("distortion", [-0.1, -0.6])
def test_opencv_reproduces_the_lens_of_one_picture(distortion):
    offsets = PIXELS - [199.5, 149.5]
    ideal = offsets / (1 + distortion * (offsets**2).sum(2, keepdims=True) / 250**2)
    picture = (128 + 100 * np.tanh(3 * np.sin(ideal / 12)).prod(2)).astype(np.uint8)
    result = tilt.rectify(picture, (60, 50, 280, 200), model="lens", focal_length=250)
    assert result.distortion == pytest.approx(distortion, abs=0.02)
    ideal = offsets / (1 + result.distortion * (offsets**2).sum(2, keepdims=True) / 250**2)
    rays = np.c_[ideal[::13, ::19].reshape(-1, 2), np.full(24 * 22, 250)]
    lens = result.camera_matrix, result.distortion_coefficients
    seen = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), *lens)[0][:, 0]
    assert np.abs(seen - PIXELS[::13, ::19].reshape(-1, 2)).max() < 0.2
    assert tilt.warp(picture, pickle.loads(pickle.dumps(result))).shape == result.shape


def test_a_lens_may_be_given_in_any_form(calibration, tmp_path):
    calibration.lens.save(tmp_path / "lens.json")
    forms = calibration, calibration.lens, calibration.lens.to_dict(), tmp_path / "lens.json"
    results = [tilt.rectify(VIEWS[0], (40, 40, 300, 200), lens=lens) for lens in forms]
    assert all(np.array_equal(result.mesh, results[0].mesh) for result in results)
    assert results[0].reliable and json.dumps(results[0].to_dict())
    assert tilt.Tracker(lens=calibration).track(VIEWS[0]).result.lens.image_size == SIZE
    with pytest.raises(TypeError, match="camera_matrix"):
        tilt.rectify(VIEWS[0], lens={})
    with pytest.raises(tilt.FileError, match="gone.json"):
        tilt.rectify(VIEWS[0], lens=tmp_path / "gone.json")


def test_a_masked_post_is_repaired_in_colour(calibration):
    clean = np.dstack([VIEWS[0], VIEWS[0] // 2, 255 - VIEWS[0]])
    mask = np.abs(PIXELS[..., 0] - 180) > 10
    photo = clean * mask[..., None]
    result = tilt.rectify(photo, (60, 50, 280, 200), mask=mask.astype(int), lens=calibration)
    miss = np.abs(tilt.repair(photo, result, mask).astype(int) - tilt.warp(clean, result))
    assert miss[tilt.warp(~mask, result)].mean() < 5
    assert not miss[:, :60].any()


def test_nothing_under_a_mask_reaches_a_repair():
    mask = np.hypot(*(PIXELS - [200, 150]).T).T > 30
    photo = np.where(mask, VIEWS[0] / 255, np.nan)
    result = tilt.rectify(photo, (100, 70, 200, 160), mask=mask)
    assert np.isfinite(tilt.repair(photo, result, mask, size=(400, 0))).all()


def test_boxes_are_taken_as_they_come():
    boxes = np.array([[20.5, 30.2, 100, 90], [900, 0, 50, 50], [302, 200, 100, 101]], np.float32)
    first, bad, last = tilt.rectify_all(VIEWS[0], boxes)
    assert (first.window, last.window) == ((20, 30, 101, 91), (302, 200, 98, 100))
    assert bad.status == "error" and "outside" in bad.message
    assert tilt.warp(VIEWS[0], first, margin=0.1, size=(0, 32), force=True).shape[0] == 32


def test_a_weakened_correction_is_told_of():
    fields = vars(tilt.rectify(VIEWS[0], (0, 0, *SIZE), max_outer_iterations=1))
    steep = np.array([[4.2, 0, 0], [1.2, 4.2, -480], [8e-3, 0, 1]])
    result = tilt.Result(**fields | {"transform": steep, "reliable": True, "subject": "facade"})
    with pytest.warns(UserWarning, match="sliver"):
        assert tilt.frame_for(result, SIZE, crop="aspect").strength < 1
