"""The curved models, and video."""

import json
import os
import pickle
import subprocess
import sys

import cv2
import numpy as np
import pytest
from drawn import TURN, chessboard

import tilt

BARREL = chessboard(shape=(300, 400), distortion=-0.2)
WINDOW = (70, 50, 260, 200)


def test_opencv_undistorts_by_our_camera():
    assert tilt.rectify(BARREL, WINDOW).suggested_model == "lens"
    lens = tilt.rectify(BARREL, WINDOW, model="lens", focal_length=320)
    assert lens.distortion == pytest.approx(-0.2, abs=0.01)
    theirs = cv2.undistort(BARREL, lens.camera_matrix, lens.distortion_coefficients)
    assert np.abs(theirs - chessboard(shape=(300, 400)).astype(float)).mean() < 4


@pytest.mark.parametrize("model", ["lens", "cylinder"])
def test_points_map_both_ways_and_the_command_gives_the_same_mesh(model, tmp_path):
    result = pickle.loads(pickle.dumps(tilt.rectify(BARREL, WINDOW, model=model)))
    grid = np.stack(np.meshgrid(np.linspace(0, 259, 17), np.linspace(0, 199, 17)), -1)
    np.testing.assert_allclose(result.to_image(grid), result.mesh, atol=1e-6)
    np.testing.assert_allclose(result.from_image(result.mesh), grid, atol=1e-3)
    frame = tilt.frame_for(result, (400, 300), crop="valid", force=True)
    x, y = np.round(frame.from_image((197, 149))).astype(int)
    assert tilt.warp(BARREL, frame)[y, x] == pytest.approx(BARREL[149, 197], abs=40)

    cv2.imwrite(str(tmp_path / "barrel.png"), BARREL)
    options = ["--json", "--model", model, "--window", "70,50,260,200"]
    command = [sys.executable, "-m", "tilt", "rectify", tmp_path / "barrel.png", *options]
    printed, fields = json.loads(subprocess.check_output(command)), result.to_dict()
    assert (printed["mesh"], printed.get("distortion")) == (fields["mesh"], fields["distortion"])
    assert json.loads(json.dumps(fields)) == fields


FRAMES = [chessboard(TURN), chessboard(TURN + 1), 0 * chessboard(), chessboard(TURN + 2)]


def test_a_tracker_follows_and_says_what_it_meets():
    tracker = tilt.Tracker((40, 30, 120, 100))
    results, events = zip(*map(tracker.track, FRAMES), strict=True)
    assert events == ("found", "followed", "blank", "followed")
    assert [round(r.rotation_degrees) for r in results if r.reliable] == [12, 13, 14]


@pytest.mark.skipif("TILT_TRACK_VIDEO" not in os.environ, reason="the example is not built")
def test_the_cpp_example_reads_and_writes_a_video(tmp_path):
    writer = cv2.VideoWriter(
        str(tmp_path / "in.avi"), cv2.VideoWriter_fourcc(*"MJPG"), 25, (200, 160)
    )
    for frame in FRAMES:
        writer.write(np.dstack([frame] * 3))
    writer.release()
    command = [os.environ["TILT_TRACK_VIDEO"], "in.avi", "out.avi"]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert lines[1] == "1: followed, turned by 13 degrees"
    assert lines[2].startswith("2: blank")
    assert cv2.VideoCapture(str(tmp_path / "out.avi")).get(cv2.CAP_PROP_FRAME_COUNT) == 3


def test_a_result_names_its_subject_and_a_caller_can_ask_for_one():
    assert tilt.rectify(BARREL, WINDOW).to_dict()["subject"] == "texture"
    sheet = tilt.rectify(BARREL, subject="sheet")
    assert sheet.subject == "sheet" and not sheet.reliable
