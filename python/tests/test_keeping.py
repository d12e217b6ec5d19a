"""A levelled file keeps its pages, their kinds and their metadata, or says what it has lost."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from drawn import page
from PIL import Image, PngImagePlugin

import tilt

GREYS = np.repeat(np.arange(256, dtype="u2")[None] * 257, 3, 0) // np.array([[1], [2], [3]], "u2")
KINDS = {
    "cmyk": (lambda p: np.dstack([p // 9, p // 7, p // 5, 255 - p]), {"photometric": "separated"}),
    "infrared": (lambda p: np.dstack([p] * 4), {"photometric": "rgb", "extrasamples": [0]}),
    "uint32": (lambda p: p * np.uint32(16_000_001), {}),
    "int16": (lambda p: p.astype("i2") * 9 - 999, {}),
    "float64": (lambda p: p / 255.1, {}),
    "inverse": (lambda p: 255 - p, {"photometric": "miniswhite", "tile": (64, 64)}),
    "palette": (lambda p: p, {"photometric": "palette", "colormap": GREYS}),
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", KINDS)
def test_a_tiffs_pages_keep_their_kind_and_untouched_ones_their_samples(command, kind, order):
    make, options = KINDS[kind]
    with tifffile.TiffWriter("in.tif", byteorder=order, bigtiff=kind == "uint32") as file:
        for turn in 0, 3:
            file.write(
                make(page(turn)), metadata=None, extratags=[(65000, "s", 0, "Box 7")], **options
            )
        file.write(make(page(0))[::8, ::8], subfiletype=1, metadata=None, **options)
    done = command("deskew", "in.tif", "-o", "out.tif", "--json")
    assert [line["changed"] for line in done.lines] == [False, True] and not done.err
    with tifffile.TiffFile("in.tif") as before, tifffile.TiffFile("out.tif") as after:
        assert len(after.pages) == 2
        assert np.array_equal(after.pages[0].asarray(), before.pages[0].asarray())
        for name in "dtype", "shape", "photometric", "extrasamples", "colormap":
            assert np.array_equal(getattr(after.pages[1], name), getattr(before.pages[1], name))
        assert [one.tags[65000].value for one in after.pages] == ["Box 7"] * 2
        assert np.corrcoef(after.pages[1].asarray().ravel(), make(page(0)).ravel())[0, 1] > 0.85


def test_an_untouched_jpeg_page_is_not_compressed_again(command):
    first, second = (Image.fromarray(page(turn)).convert("RGB") for turn in (0, 3))
    first.save("in.tif", save_all=True, append_images=[second], compression="jpeg")
    command("deskew", "in.tif", "-o", "out.tif")
    assert np.array_equal(Image.open("out.tif"), Image.open("in.tif"))
    assert Path("out.tif").stat().st_size < 1.3 * Path("in.tif").stat().st_size


def test_a_palette_and_a_lossy_webp_stay_so(command):
    coloured = Image.fromarray(np.dstack([page(3), page(3), page(3) // 2]))
    coloured.rotate(0.1, Image.BICUBIC).quantize(16).save("in.png")
    coloured.save("in.webp")
    for name in "in.png", "in.webp":
        command("deskew", name, "-o", f"out-{name}")
        assert tilt.find_skew(f"out-{name}").action == "level"
    assert Image.open("out-in.png").getpalette() == Image.open("in.png").getpalette()
    assert Path("out-in.webp").read_bytes()[12:16] == b"VP8 "


def test_no_picture_of_a_file_is_passed_over(command):
    pages = np.array([page(0), page(3), page(-2)])
    Path("in.pgm").write_text(
        "".join(f"P2 400 500 255 # P5\n{' '.join(map(str, one.flat))}\n" for one in pages)
    )
    tifffile.imwrite("in.tif", pages, imagej=True, truncate=True)
    for name in "in.pgm", "in.tif":
        done = command("deskew", name, "-o", "out.tif", "--json")
        assert [line["rotation_degrees"] for line in done.lines] == pytest.approx(
            [0, 3, -2], abs=0.1
        )
        assert Image.open("out.tif").n_frames == 3
    Image.fromarray(pages[1]).save(
        "in.png", save_all=True, append_images=[Image.fromarray(pages[2])]
    )
    assert "2 pages" in command("deskew", "in.png", "-o", "out.png", status=1).err
    assert "animated" in command("deskew", "in.png", "-o", "out.tif", status=1).err


def exiftool(*arguments):
    return subprocess.check_output(["exiftool", "-q", "-s3", *arguments], text=True).splitlines()


@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
def test_descriptions_are_carried(command, kind):
    Image.fromarray(page(3)).save("in.jpg")
    tags = {
        "IPTC:By-line": "Archive",
        "Comment": "Note",
        "XPTitle": "Título",
        "UserComment": "Größe €",
    }
    exiftool("-ExifByteOrder=MM", *(f"-{name}={value}" for name, value in tags.items()), "in.jpg")
    assert not command("deskew", "in.jpg", "-o", f"out.{kind}").err
    names = [name if (name, kind) != ("Comment", "tif") else "ImageDescription" for name in tags]
    assert exiftool(*(f"-{name}" for name in names), f"out.{kind}") == list(tags.values())


def test_what_cannot_be_carried_is_named(command):
    texts = PngImagePlugin.PngInfo()
    for name, text in {
        "Author": "Zoë",
        "Shelf": "7",
        "XML:com.adobe.xmp": f"<a>{'x' * 70_000}</a>",
    }.items():
        texts.add_itxt(name, text)
    Image.fromarray(page(3)).save("in.png", pnginfo=texts)
    assert not command("deskew", "in.png", "-o", "out.png").err
    assert Image.open("out.png").text == Image.open("in.png").text
    for verb in "deskew", "rectify":
        assert 'XMP, the text "Shelf"' in command(verb, "in.png", "-o", "out.jpg").err
    assert exiftool("-Artist", "out.jpg") == ["Zoë"]
    Image.fromarray(page(3)).convert("CMYK").save("inks.jpg")
    assert "CMYK" in command("deskew", "inks.jpg", "-o", "out.jpg").err
    tifffile.imwrite("in.ome.tif", page(3), extratags=[(65000, "s", 0, "Box 7")])
    assert (
        "private TIFF tags, ImageJ's or OME's"
        in command("deskew", "in.ome.tif", "-o", "out.png").err
    )


@pytest.mark.parametrize(
    ("xmp", "is_turned"),
    [
        ("<a><d>tiff:Orientation=6</d><!-- <tiff:Orientation>6 --></a>", False),
        ('<a xmlns:tiff="urn:other" tiff:Orientation="6"/>', False),
        ('<a xmlns:t="http://ns.adobe.com/tiff/1.0/" b=">" t:Orientation = \'6\'/>', True),
        ('<a><Orientation xmlns="http://ns.adobe.com/tiff/1.0/"> 6 </Orientation></a>', True),
    ],
)
def test_xmp_is_read_as_xml(command, xmp, is_turned):
    texts = PngImagePlugin.PngInfo()
    texts.add_itxt("XML:com.adobe.xmp", xmp)
    Image.fromarray(page(3)).save("in.png", pnginfo=texts)
    command("deskew", "in.png", "-o", "out.png")
    out = Image.open("out.png")
    assert (out.width > out.height) == is_turned
    assert ("Orientation" in out.text["XML:com.adobe.xmp"]) != is_turned
