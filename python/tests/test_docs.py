"""Runs the manual's Python examples, but for those said to need a GPU or not to have been run."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

import cv2
import numpy as np
import pypdfium2
import pytest
from drawn import chessboard, page
from PIL import Image

import tilt

ROOT = Path(__file__).parents[2]


def run_examples(document, folder):
    examples = re.findall(r"([^\n]*)\n\n```python\n(.*?)```", (ROOT / document).read_text(), re.S)
    runnable = [code for lead, code in examples if not re.search("not been run|needs a GPU", lead)]
    assert runnable
    # Dask's workers import the script, and would otherwise all write the same files at once.
    body = textwrap.indent("\n".join(runnable), "    ")
    (folder / "examples.py").write_text(f'if __name__ == "__main__":\n{body}')
    subprocess.run([sys.executable, "examples.py"], cwd=folder, check=True)


def test_the_examples_of_robust_pca_run(tmp_path):
    video = cv2.VideoWriter(tmp_path / "street.avi", cv2.VideoWriter.fourcc(*"MJPG"), 10, (64, 48))
    for step in range(30):
        frame = np.full((48, 64, 3), 200, np.uint8)
        frame[20:30, 2 * step : 2 * step + 4] = 0
        video.write(frame)
    video.release()
    run_examples("docs/robust-pca.md", tmp_path)


def test_the_example_of_stacks_runs(tmp_path):
    (tmp_path / "burst").mkdir()
    for turn in range(3):
        Image.fromarray(page(turn)).save(tmp_path / "burst" / f"{turn}.jpg")
    run_examples("docs/stacks.md", tmp_path)


def test_the_example_of_cameras_runs(tmp_path):
    for name in ("photo", "tiles-1", "tiles-2", "tiles-3"):
        Image.fromarray(chessboard(shape=(300, 400), distortion=-0.2)).save(
            tmp_path / f"{name}.jpg"
        )
    run_examples("docs/cameras.md", tmp_path)


def test_the_example_of_paper_runs(tmp_path):
    Image.fromarray(page(3)).save(tmp_path / "photo.jpg")
    run_examples("docs/paper.md", tmp_path)


@pytest.mark.parametrize("document", ["README.md", "docs/python.md", "docs/archives.md"])
def test_the_examples_run(document, tmp_path):
    Image.fromarray(chessboard(shape=(400, 500))).convert("RGB").save(tmp_path / "photo.jpg")
    first, second = (Image.fromarray(page(turn)) for turn in (3, -2))
    first.save(tmp_path / "scan.pdf", save_all=True, append_images=[second], resolution=300)
    run_examples(document, tmp_path)
    if document == "docs/archives.md":
        pages = [p.render(300 / 72).to_pil() for p in pypdfium2.PdfDocument(tmp_path / "level.pdf")]
        assert [tilt.find_skew(sheet).action for sheet in pages] == ["level", "level"]
    if document == "docs/python.md":
        assert (tmp_path / "out" / "photo-1.jpg").exists()


def test_the_package_has_the_librarys_version():
    assert f'version = "{tilt.__version__}"' in (ROOT / "pyproject.toml").read_text()
