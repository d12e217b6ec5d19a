"""PDFs in and out. PDFium, which tilt does not use, reads what it writes."""

import io
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from drawn import page
from PIL import Image

import tilt

SCAN = b"q 288 0 0 360 0 0 cm /I Do Q"  # 400 by 500 pixels at 100 dpi.
WORD = b" BT 3 Tr /F 10 Tf 200 300 Td (Hidden) Tj ET"
FONT = b"/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"


def stream(entries, data):
    return b"<<%s/Length %d>>stream\n%s\nendstream" % (entries, len(data), data)


def saved(pixels, kind, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, **options)
    return file.getvalue()


def picture(pixels, coding="jpeg"):
    grey, (height, width) = b"/ColorSpace/DeviceGray/BitsPerComponent 8", pixels.shape
    if coding in ("fax", "jbig2"):
        tiff = saved(pixels < 128, "tiff", compression="group4", strip_size=1 << 20)
        tags = Image.open(io.BytesIO(tiff)).tag_v2
        entries = b"/ImageMask true/Filter/CCITTFaxDecode/DecodeParms<</K -1/Columns %d>>" % width
        data = tiff[tags[273][0] :][: tags[279][0]]
    if coding == "jbig2":  # A page's segment, and a generic region's, which may be in Group 4.
        size = struct.pack(">4I", width, height, 0, 0)
        data = (
            struct.pack(">I3BI", 0, 48, 0, 1, 19)
            + size
            + bytes(3)
            + struct.pack(">I3BI", 1, 38, 0, 1, 18 + len(data))
            + size
            + b"\0\1"
            + data
        )
        entries = b"/ColorSpace/DeviceGray/BitsPerComponent 1/Filter/JBIG2Decode"
    elif coding == "indexed":
        entries = b"/ColorSpace[/Indexed/DeviceGray 1<00ff>]/BitsPerComponent 8/Filter/FlateDecode"
        data = zlib.compress((pixels > 128).tobytes())
    elif coding == "flate":
        entries, data = grey + b"/Filter/FlateDecode", zlib.compress(pixels.tobytes())
    elif coding != "fax":
        entries = grey + (b"/Filter/DCTDecode" if coding == "jpeg" else b"/Filter/JPXDecode")
        data = saved(pixels, coding)
    return stream(b"/Subtype/Image/Width %d/Height %d%s" % (width, height, entries), data)


def write_pdf(name, *pages, catalogue=b""):
    """Each page is its picture, its contents and more entries. The first is object 3."""
    kids = b" ".join(b"%d 0 R" % (3 + 3 * k) for k in range(len(pages)))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R%s>>" % catalogue,
        b"<</Type/Pages/MediaBox[0 0 288 360]/Count %d/Kids[%s]>>" % (len(pages), kids),
    ]
    for image, contents, more in pages:
        resources = b"/Resources<</XObject<</I %d 0 R>>%s>>" % (len(objects) + 2, FONT)
        own = b"<</Type/Page/Parent 2 0 R%s/Contents %d 0 R%s>>"
        objects += [own % (resources, len(objects) + 3, more), image, stream(b"", contents)]
    text, table = b"%PDF-1.5\n", b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(text)
        text += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    end = b"trailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (
        len(objects) + 1,
        len(text),
    )
    Path(name).write_bytes(text + table + end)


def shown(name):
    subprocess.run(["qpdf", "--check", name], check=True, capture_output=True)
    return [
        np.array(one.render(100 / 72).to_pil().convert("L")) for one in pypdfium2.PdfDocument(name)
    ]


def angles_in(name):
    return [tilt.find_skew(pixels).rotation_degrees for pixels in shown(name)]


@pytest.mark.parametrize("coding", ["jpeg", "jpeg2000", "fax", "jbig2", "flate", "indexed"])
def test_a_page_is_levelled_by_its_matrix_and_its_picture_left_alone(command, coding):
    image = picture(page(3), coding)
    write_pdf("in.pdf", (image, SCAN, b""))
    (line,) = command("deskew", "in.pdf", "-o", "out.pdf", "--json").lines
    assert line["rotation_degrees"] == pytest.approx(3, abs=0.1)
    assert (abs(np.atleast_3d(tilt.read_image("in.pdf"))[..., 0] - 1.0 * page(3)) < 99).mean() > 0.9
    assert image.split(b"stream\n", 1)[1][:-10] in Path("out.pdf").read_bytes()
    assert angles_in("out.pdf") == pytest.approx([0], abs=0.15)
    command("deskew", "out.pdf", "-o", "again.pdf")
    assert Path("again.pdf").read_bytes() == Path("out.pdf").read_bytes()


def test_rotated_layered_and_unbalanced_pages_are_levelled_and_typeset_ones_left(command):
    scan, prose = (
        picture(page(-2)),
        b" BT /F 9 Tf 9 TL 20 340 Td" + b"(Typeset words)' " * 30 + b"ET",
    )
    write_pdf(
        "in.pdf",
        (
            picture(np.rot90(page(-2)).copy()),
            b"360 0 0 288 0 0 cm /I Do",
            b"/Rotate 90/MediaBox[0 0 360 288]",
        ),
        (scan, SCAN + b" " + SCAN, b""),
        (scan, b"Q q " + SCAN, b"/CropBox[9 9 270 350]"),
        (scan, SCAN + prose, b""),
    )
    skews = tilt.deskew_file("in.pdf", "out.pdf")
    assert [skew.action for skew in skews] == ["turned"] * 3 + ["no_scan"]
    assert [skew.rotation_degrees for skew in skews[:3]] == pytest.approx([-2] * 3, abs=0.1)
    assert angles_in("out.pdf")[:3] == pytest.approx([0] * 3, abs=0.15)
    assert np.array_equal(shown("out.pdf")[3], shown("in.pdf")[3])


def test_what_is_drawn_over_a_scan_is_part_of_it_but_a_figure_is_no_scan(command):
    prose = b"BT /F 9 Tf 9 TL 20 340 Td" + b"(Typeset words)' " * 12 + b"ET "
    write_pdf(
        "in.pdf",
        (picture(page(3)), SCAN + b" 90 150 100 40 re f", b""),
        (picture(page(3)), prose + b"288 0 0 200 0 0 cm /I Do", b""),
    )
    assert tilt.read_image("in.pdf", 1)[245:280, 135:255].max() == 0
    assert [skew.action for skew in tilt.deskew_file("in.pdf", "out.pdf")] == ["turned", "no_scan"]


def test_text_annotations_and_bookmarks_move_with_the_page(command):
    link = b"/Annots[<</Subtype/Link/Rect[198 298 202 302]/QuadPoints[200 300]>>]"
    marks = b"/Outlines<</First<</Title(One)/Dest[3 0 R/XYZ 200 300 0]>>>>"
    write_pdf("in.pdf", (picture(page(5)), SCAN + WORD, link), catalogue=marks)
    command("deskew", "in.pdf", "-o", "out.pdf", "--angle", "5")
    moved = 144 + 180j + (56 + 120j) * np.exp(1j * np.radians(5))
    document = pypdfium2.PdfDocument("out.pdf")
    text = document[0].get_textpage()
    assert text.get_text_range() == "Hidden"
    assert text.get_charbox(0)[:2] == pytest.approx((moved.real, moved.imag), abs=1)
    (mark,) = document.get_toc()
    assert mark.get_dest().get_view()[1][:2] == pytest.approx([moved.real, moved.imag], abs=0.01)
    assert b"/QuadPoints [ %.3f" % (moved.real // 0.001 * 0.001) in Path("out.pdf").read_bytes()


def test_a_spread_is_split_and_set_upright_without_a_second_picture(command):
    spread = np.rot90(np.hstack([page(1), page(-3)])).copy()
    write_pdf("in.pdf", (picture(spread), b"360 0 0 576 0 0 cm /I Do", b"/MediaBox[0 0 360 576]"))
    done = command("deskew", "in.pdf", "-o", "out.pdf", "--split", "--rotate", "90", "--json")
    assert [line["rotation_degrees"] for line in done.lines] == pytest.approx([1, -3], abs=0.1)
    assert angles_in("out.pdf") == pytest.approx([0, 0], abs=0.15)
    assert all(
        np.corrcoef(one[50:450, 50:350].mean(1), page(0)[50:450].mean(1))[0, 1] > 0.8
        for one in shown("out.pdf")
    )
    assert Path("out.pdf").stat().st_size < 1.1 * Path("in.pdf").stat().st_size


def test_encrypted_signed_and_damaged_files_are_refused(command):
    one = picture(page(3)), SCAN, b""
    write_pdf("in.pdf", one)
    write_pdf("signed.pdf", one, catalogue=b"/AcroForm<</Fields[<</V<</ByteRange[0 1]>>>>]>>")
    for name, password in ("encrypted.pdf", ""), ("also-encrypted.pdf", "word"):
        subprocess.run(
            ["qpdf", "--encrypt", password, "own", "256", "--", "in.pdf", name], check=True
        )
    Path("damaged.pdf").write_bytes(Path("in.pdf").read_bytes()[:-300])
    for name in "signed", "encrypted", "also-encrypted", "damaged":
        said = command("deskew", f"{name}.pdf", "-o", "out.pdf", status=1).err
        assert name.split("-")[-1] in said.split(": ", 2)[2]
        assert not Path("out.pdf").exists()


def test_pictures_go_into_one_pdf_at_their_true_size(command):
    Image.fromarray(page(2) > 128).save("1.tif", dpi=(200, 200))
    Image.fromarray(page(0)).convert("RGB").save("2.jpg", dpi=(100, 100))
    Image.fromarray(page(-2)).convert("RGB").save("3.png")
    assert "300 dpi" in command("deskew", "1.tif", "2.jpg", "3.png", "-o", "all.pdf").err
    sizes = [one.get_size() for one in pypdfium2.PdfDocument("all.pdf")]
    assert sizes == [(144, 180), (288, 360), (96, 120)]
    written = Path("all.pdf").read_bytes()
    assert b"CCITTFaxDecode" in written and Path("2.jpg").read_bytes() in written
    assert all(one.mean() > 150 for one in shown("all.pdf"))
    assert [skew.action for skew in tilt.deskew_file("all.pdf", "again.pdf")] == ["level"] * 3


def test_scan_replaces_the_photographs_of_a_pdf_and_nothing_else(command):
    photograph = np.pad(page(0), 60, constant_values=60)
    write_pdf(
        "in.pdf", (picture(photograph), SCAN + WORD, b""), (picture(page(0)), b"0 0 9 9 re f", b"")
    )
    with pytest.warns(UserWarning, match="layer of text"):
        pages = tilt.scan_file("in.pdf", "out.pdf", quarter_turns=0, paper="a4")
    assert [one.found for one in pages] == [True, False]
    first, second = shown("out.pdf")
    assert first.shape == pytest.approx((1169, 827), abs=3) and first[20:40, 20:-20].min() > 240
    assert np.array_equal(second, shown("in.pdf")[1])
