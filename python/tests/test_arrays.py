"""What goes in and what comes out."""

import json
import pickle
import subprocess
import sys
import tracemalloc

import cv2
import numpy as np
import pytest
import skimage.transform
from drawn import TURN, WINDOW, chessboard, page
from PIL import Image

import tilt

BOARD = chessboard()
RGB = np.dstack([BOARD, BOARD // 2, 255 - BOARD])
FORMS = {
    "uint8": BOARD,
    "uint16": BOARD * np.uint16(257),
    "big-endian": (BOARD * np.uint16(200)).astype(">u2"),
    "float32": BOARD / np.float32(255),
    "float64": BOARD / 255,
    "bool": BOARD > 128,
    "rgb": RGB,
    "rgba": np.dstack([RGB, np.full_like(BOARD, 255)]),
    "one channel": BOARD[..., None],
    "columns first": np.asfortranarray(RGB),
    "every other": np.repeat(BOARD, 2, 1)[:, ::2],
    "upside down": BOARD[::-1].copy()[::-1],
    "a channel": RGB[..., 0],
    "unaligned": np.frombuffer(b"x" + BOARD.astype("f4").tobytes(), "f4", offset=1).reshape(
        160, 200
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_any_array_is_solved_and_warped_in_its_own_type(name):
    image = FORMS[name]
    result = tilt.rectify(image, window=WINDOW)
    assert result.reliable
    assert result.rotation_degrees == pytest.approx(TURN, abs=0.3)
    patch = tilt.warp(image, result)
    assert patch.shape[:2] == (80, 100)
    assert patch.dtype.name == image.dtype.name
    assert tilt.rectify(patch, (0, 0, 100, 80)).rotation_degrees == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA", "CMYK", "I", "F", "I;16"])
def test_pillow_images(mode):
    image = Image.fromarray(BOARD).convert(mode, dither=Image.Dither.NONE)
    assert tilt.rectify(image, WINDOW).rotation_degrees == pytest.approx(TURN, abs=0.3)


def test_bgr_on_request():
    rgb = tilt.rectify(RGB, WINDOW)
    np.testing.assert_allclose(
        tilt.rectify(RGB[..., ::-1], WINDOW, bgr=True).corners, rgb.corners, atol=1e-3
    )
    corner = tilt.warp(RGB, rgb, crop="none", fill="#ff0000", bgr=True)[0, 0]
    assert corner.tolist() == [0, 0, 255]
    frame = tilt.frame_for(rgb, (200, 160), crop="none", fill="#ff0000", force=np.True_)
    assert tilt.warp(RGB, frame)[0, 0].tolist() == [255, 0, 0]


def test_an_array_that_suits_is_not_copied():
    part = np.pad(chessboard(shape=(1000, 1000)), 9)[9:-9, 9:-9]
    part.flags.writeable = False

    def peak(image):
        tracemalloc.start()
        tilt.rectify(image, WINDOW)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(part) < part.size / 10 < peak(part.T)


def test_a_path_gives_what_the_command_gives(tmp_path):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA405] = 50  # The focal length, as on 35 mm film.
    path = tmp_path / "board.jpg"
    Image.fromarray(RGB).save(path, exif=exif)
    command = [sys.executable, "-m", "tilt", "rectify", path, "--json"]
    printed = json.loads(subprocess.check_output(command))
    fields = tilt.rectify(path).to_dict()
    assert fields["focal_length"] > 200
    for name in printed.keys() - {"image", "page", "page_count", "outputs", "seconds"}:
        assert fields[name] == printed[name], name


def test_the_transform_goes_straight_into_opencv_and_scikit_image():
    result = tilt.rectify(BOARD, WINDOW)
    for theirs in (
        cv2.warpPerspective(
            BOARD, result.transform, result.size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        ),
        cv2.warpPerspective(BOARD, result.matrix, result.size),
        255 * skimage.transform.warp(BOARD, result.transform, output_shape=result.shape),
    ):
        assert np.abs(theirs - tilt.warp(BOARD, result).astype(float)).mean() < 4


def test_results_can_be_shown_pickled_and_turned_into_json():
    result = tilt.rectify(BOARD, WINDOW, model="affine", keep_parts=True)
    assert "reliable" in repr(result)
    assert "affine" in repr(result)
    copy = pickle.loads(pickle.dumps(result))
    assert json.loads(json.dumps(copy.to_dict())) == result.to_dict()
    assert np.abs(copy.low_rank + copy.sparse - tilt.warp(BOARD, copy)).mean() < 4
    assert pickle.loads(pickle.dumps(tilt.Solver("cpu"))).rectify(BOARD).device == "cpu"


def test_many_windows_planes_and_an_overlay():
    windows = np.array([WINDOW, (10, 10, 60, 60)])
    results = tilt.rectify_all(BOARD, windows)
    assert [r.corners.tolist() for r in results] == [
        tilt.rectify(BOARD, w).corners.tolist() for w in windows
    ]
    assert tilt.find_planes(BOARD, 2)[0].rotation_degrees == pytest.approx(TURN, abs=0.3)
    assert tilt.draw_overlay(BOARD, results)[40, 50].tolist() == [255, 0, 0]


@pytest.mark.parametrize(
    "scan", [page(3), page(3) > 128, page(3) / 255], ids=lambda s: s.dtype.name
)
def test_deskew_keeps_the_size_type_and_paper(scan):
    assert tilt.find_skew(scan).rotation_degrees == pytest.approx(3, abs=0.1)
    level = tilt.deskew(scan)
    assert (level.shape, level.dtype) == (scan.shape, scan.dtype)
    assert level[0, 0] == pytest.approx(scan[0, 0], abs=0.01)
    assert tilt.find_skew(level).action == "level"
    np.testing.assert_array_equal(tilt.deskew(scan, max_angle=1), scan)


def test_deskew_file_does_every_page(tmp_path):
    first, second = (Image.fromarray(page(turn) > 128) for turn in (0, -2))
    first.save(tmp_path / "in.tif", save_all=True, append_images=[second])
    pages = tilt.deskew_file(tmp_path / "in.tif", tmp_path / "out.tif")
    assert [skew.action for skew in pages] == ["level", "turned"]
    assert tilt.find_skew(tilt.read_image(tmp_path / "out.tif", page=2)).action == "level"


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_robust_pca_and_the_inner_problem(kind):
    random = np.random.default_rng(2)
    low = (random.normal(size=(60, 2)) @ random.normal(size=(2, 50))).astype(kind)
    spikes = (10 * (random.random(low.shape) < 0.03)).astype(kind)
    parts = tilt.robust_pca((low + spikes).T, gap_tolerance=1e-4)
    assert (parts.rank, parts.sparse.dtype) == (2, kind)
    np.testing.assert_allclose(parts.low_rank.T, low, atol=0.02)

    jacobian = random.normal(size=(low.size, 2)).astype(kind)
    moved = low + spikes - (jacobian @ kind([0.5, -0.5])).reshape(low.shape)
    cold = tilt.solve(moved, jacobian, [[1, 1]])
    np.testing.assert_allclose(cold.delta_tau, [0.5, -0.5], atol=0.01)
    warm = tilt.solve(moved, jacobian, [[1, 1]], warm_start=pickle.loads(pickle.dumps(cold)))
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: tilt.rectify([[1, 2]]), TypeError, "array, a Pillow image or a path"),
        (lambda: tilt.rectify(BOARD.astype(int)), TypeError, "uint8, uint16"),
        (lambda: tilt.rectify(RGB.T), ValueError, r"1 to 4\), not \(3, 200, 160\)"),
        (lambda: tilt.rectify(BOARD, (1, 2, 3)), ValueError, "sequence of 4"),
        (lambda: tilt.rectify(BOARD, (0, 0, 50.5, 50)), TypeError, "whole number"),
        (lambda: tilt.rectify(BOARD, (0, 0, 999, 50)), tilt.InvalidArgumentError, "outside"),
        (lambda: tilt.rectify(BOARD, model="flat"), ValueError, "one of 'homography'"),
        (lambda: tilt.rectify(BOARD, modle="affine"), TypeError, "no option 'modle'"),
        (lambda: tilt.rectify(BOARD, initial_transform=np.eye(2)), ValueError, "sequence of 3"),
        (lambda: tilt.rectify(BOARD, device="tpu"), ValueError, "cuda:N"),
        (lambda: tilt.rectify(BOARD, device="cuda:99"), tilt.DeviceUnavailableError, "cuda:99"),
        (lambda: tilt.rectify(BOARD, max_pixels=99), tilt.LimitExceededError, "99 pixels"),
        (lambda: tilt.rectify(BOARD * np.nan), ValueError, "NaN"),
        (lambda: tilt.rectify("absent-\udcff.png"), tilt.FileError, "absent-\udcff.png"),
        (lambda: tilt.warp(BOARD, np.eye(3)), TypeError, "tilt.Result"),
        (lambda: tilt.robust_pca(np.ones(5)), ValueError, "two dimensions"),
        (lambda: tilt.solve(np.ones((4, 4)), np.ones((3, 1))), ValueError, "one row for each"),
    ],
)
def test_a_mistake_says_what_was_expected(call, kind, words):
    with pytest.raises(kind, match=words):
        call()
