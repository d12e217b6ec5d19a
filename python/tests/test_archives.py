"""Folders and lists, and what `deskew` does beside the turn."""

import os
from pathlib import Path

import numpy as np
import pytest
from drawn import page
from PIL import Image

import tilt


def put(name, turn=3):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(page(turn)).save(name)


def files_in(folder):
    return {str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file()}


def test_a_tree_is_mirrored_past_a_bad_file_and_taken_up_again(command):
    for name in "in/p10.png", "in/p2.png", "in/p2.bmp", "in/box/p2.tif":
        put(name)
    Path("in/bad.jpg").write_text("no picture")
    Path("in/notes.xml").write_text("")
    done = command("deskew", "in", "-o", "in/out", "--json", status=1)
    names = ["bad.jpg", "box/p2.tif", "p2.bmp", "p2.png", "p10.png"]
    assert [line["image"] for line in done.lines] == [f"in/{name}" for name in names]
    assert "notes.xml" in done.err and done.lines[0]["status"] == "error"
    assert files_in("in/out") - {".tilt-outputs"} == {"box/p2.tif", "p2.png", "p2.2.png", "p10.png"}
    put("in/bad.jpg")
    os.remove("in/out/p10.png")
    again = command("deskew", "in", "--output-dir", "in/out", "--json")
    assert [line["image"] for line in again.lines] == ["in/bad.jpg", "in/p10.png"]
    assert "3 of the files" in again.err
    assert len(command("deskew", "in", "-o", "in/out", "--json", "--overwrite").lines) == 5


def test_no_input_is_replaced(command):
    put("in/a.png")
    before = Path("in/a.png").read_bytes()
    assert "never overwritten" in command("deskew", "in", "-o", "in", status=1).err
    with pytest.raises(ValueError, match="never overwritten"):
        tilt.deskew_file("in/a.png", "in/a.png", page=1)
    put("in/box/a.png", 0)
    assert "may be inputs" in command("deskew", "in", "-o", "in/box", "--overwrite", status=1).err
    assert Path("in/a.png").read_bytes() == before


def test_the_pages_of_a_split_take_no_other_files_name(command):
    put("in/a-1.png")
    Image.fromarray(np.hstack([page(1), page(-2)])).save("in/a.png")
    assert "a.2.png" in command("deskew", "in", "-o", "out", "--split").err
    assert files_in("out") == {"a-1.png", "a.2-1.png", "a.2-2.png"}


def test_a_list_may_be_plain_or_name_its_outputs(command):
    put("in/a, b.png")
    Path("plain.txt").write_text("in/a, b.png\nabsent.png\n")
    Path("named.csv").write_text("image;output\nin/a, b.png;deep/c.tif\n")
    command("deskew", "plain.txt", "named.csv", "-o", "out", status=1)
    assert files_in("out") == {"in/a, b.png", "deep/c.tif"}
    assert 'ignoring the column "output"' in command("batch", "named.csv").err


def test_scan_takes_a_folder_too(command):
    Path("in").mkdir()
    Image.fromarray(np.pad(page(0), 60, constant_values=60)).save("in/desk.jpg")
    command("scan", "in", "-o", "out", "--format", "pdf", "--rotate", "0", "--strict")
    assert files_in("out") == {"desk.pdf"}


def test_two_pages_at_different_angles_are_never_given_their_mean(command):
    Image.fromarray(np.hstack([page(0.8), page(-1.6)])).save("book.png")
    (line,) = command("deskew", "book.png", "-o", "out.png", "--json", "--strict", status=3).lines
    assert line["action"] == "two_angles" and not line["changed"]
    forced = tilt.find_skew("book.png", force=True).rotation_degrees
    assert min(abs(forced - 0.8), abs(forced + 1.6)) < 0.1
    command("deskew", "book.png", "-o", "out.png", "--split", "--strict")
    assert [tilt.find_skew(f"out-{k}.png").action for k in (1, 2)] == ["level"] * 2


def on_black(turn):
    sheet = Image.fromarray(page(0)).rotate(-turn, Image.BICUBIC, True, fillcolor=15)
    return np.pad(sheet, ((40, 640 - sheet.height), (70, 530 - sheet.width)), constant_values=15)


def test_the_crop_takes_the_black_border_and_no_print():
    level = tilt.deskew(on_black(4), crop=True)
    assert level.shape == pytest.approx((497, 397), abs=4)
    assert min(level[[0, -1]].min(), level[:, [0, -1]].min()) > 150


def test_items_on_the_glass_each_become_a_page():
    skews = tilt.find_skews(np.hstack([on_black(4), on_black(-7)]), split=True)
    assert [skew.rotation_degrees for skew in skews] == pytest.approx([4, -7], abs=0.2)
    assert all(skew.frame.size == pytest.approx((400, 500), abs=5) for skew in skews)


def test_a_quarter_turn_moves_pixels_whole_and_swaps_the_resolution(command):
    Image.fromarray(page(0) > 128).save("fax.tif", dpi=(204, 98))
    command("deskew", "fax.tif", "-o", "out.tif", "--rotate", "270")
    assert np.array_equal(Image.open("out.tif"), np.rot90(page(0) > 128))
    assert Image.open("out.tif").info["dpi"] == (98, 204)


def test_a_result_for_one_page_does_not_count_for_all(command):
    Image.fromarray(page(2)).save("a.tif", save_all=True, append_images=[Image.fromarray(page(3))])
    Path("jobs.csv").write_text("image\na.tif\n")
    batch = "batch", "jobs.csv", "--deskew", "--output-dir", "out", "--resume", "r"
    command(*batch, "--page", "1")
    assert len(command(*batch).lines[0]["pages"]) == 2


def test_names_links_and_pipes(command):
    name = "a\x1b\x07\x9b\n.png"
    put(name)
    os.symlink("target.png", "link.png")
    for words in ("deskew", "-o", "link.png"), ("rectify",), ("rectify", "--json"):
        printed = command(*words, name).stdout.decode()
        assert not set(printed) & set("\x1b\x07\x9b") and "\n.png" not in printed
    assert Path("link.png").is_symlink() and Path("target.png").is_file()
    assert command("rectify", "-", "--json", input=Path(name).read_bytes()).lines[0]["reliable"]
