"""A path, its bytes, a Pillow image and the command agree on one picture."""

import gc
import io
import typing
import weakref
from pathlib import Path

import numpy as np
import pytest
from drawn import TURN, WINDOW, chessboard, page
from PIL import Image

import tilt


def every_form(name):
    content = Path(name).read_bytes()
    return name, content, io.BytesIO(content), Image.open(name)


def test_a_fax_is_measured_as_it_lies_and_stays_bilevel(command):
    fax = (
        Image.fromarray(page(3)).resize((800, 500), Image.BICUBIC).point(lambda v: 255 * (v > 128))
    )
    fax.convert("1").save("fax.tif", dpi=(200, 100))
    (line,) = command("deskew", "fax.tif", "--json").lines
    assert line["rotation_degrees"] == pytest.approx(3, abs=0.1)
    assert {tilt.find_skew(one).rotation_degrees for one in every_form("fax.tif")} == {
        line["rotation_degrees"]
    }
    assert set(tilt.deskew("fax.tif").flat) == {0, 255}


def test_exifs_orientation_and_focal_length_count_in_every_form(command):
    exif = Image.Exif()
    exif[0x0112], exif.get_ifd(0x8769)[0xA405] = 6, 50
    Image.fromarray(chessboard()).save("photo.png", exif=exif)
    (line,) = command("rectify", "photo.png", "--json").lines
    for result in map(tilt.rectify, every_form("photo.png")):
        assert result.focal_length == line["focal_length"] == pytest.approx(296, abs=1)
        assert np.allclose(result.transform, line["transform"])


def test_further_pages_are_chosen_or_warned_of(command):
    Image.fromarray(page(2)).save("a.tif", save_all=True, append_images=[Image.fromarray(page(-3))])
    with pytest.warns(UserWarning, match="2 pages"):
        assert tilt.find_skew(page="a.tif").rotation_degrees == pytest.approx(2, abs=0.1)
    assert tilt.find_skew("a.tif", page=2).rotation_degrees == pytest.approx(-3, abs=0.1)
    assert tilt.rectify("a.tif", page=2).rotation_degrees == pytest.approx(-3, abs=0.1)
    with pytest.raises(TypeError, match="only a file"):
        tilt.rectify(page(2), page=2)


def test_what_is_masked_is_no_texture():
    hidden = np.indices((160, 200))[1] > 85
    image = np.ma.MaskedArray(np.where(hidden, chessboard(-10), chessboard()), hidden)
    result = tilt.rectify(image, WINDOW, model="euclidean")
    assert result.rotation_degrees == pytest.approx(TURN, abs=0.5)
    patch = tilt.warp(image, result, force=True)
    assert patch.shape == (80, 100) and patch.mask[40, 90] and not patch.mask[40, 10]


def test_white_and_depth_follow_the_picture(command):
    assert tilt.deskew(page(3).astype("f4"), fill="white")[0, 0] == pytest.approx(255)
    assert tilt.deskew(page(3) / 255, fill="white")[0, 0] == pytest.approx(1)
    deep = page(0) * np.uint16(200)
    assert np.array_equal(tilt.deskew(Image.frombytes("I;16N", (400, 500), deep.tobytes())), deep)
    tilt.write_image("deep.png", deep, dpi=300)
    assert np.array_equal(tilt.read_image("deep.png"), deep)
    assert Image.open("deep.png").info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_the_options_can_be_found():
    assert "focal_length" in tilt.rectify.__doc__ and "max_angle" in tilt.Solver.deskew.__doc__
    for name in tilt.__all__:
        if callable(member := getattr(tilt, name)) and not isinstance(member, type):
            assert "return" in typing.get_type_hints(member)
    result = tilt.rectify(chessboard(), WINDOW)
    half = tilt.warp(chessboard(), result).reshape(40, 2, 50, 2).mean((1, 3))
    assert abs(tilt.warp(chessboard(), result, size=(50, 40)) - half).mean() < 4


def test_a_tracker_that_calls_its_owner_is_collected():
    class Owner:
        calls = 0

        def __init__(self):
            self.tracker = tilt.Tracker(WINDOW, on_iteration=self.count)

        def count(self, _progress):
            self.calls += 1

    owner = Owner()
    owner.tracker.track(chessboard())
    assert owner.calls > 0
    owner = weakref.ref(owner)
    gc.collect()
    assert owner() is None
