#!/usr/bin/env python3
"""Time `tilt deskew` on a hundred and a thousand pages, and beside OCRmyPDF on one PDF."""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

FONT = "/usr/share/fonts/truetype/liberation/LiberationSerif-Regular.ttf"
KINDS = 10  # of different pages
PEER_PAGES = 20


def drawn_page(seed: int) -> Image.Image:
    """A4 at 200 dpi, in black and white, turned by up to three degrees."""
    rng, page = np.random.default_rng(seed), Image.new("L", (1654, 2339), 255)
    for y in range(200, 2100, 42):
        line = "".join(rng.choice(list("etaoinshrdlucm   "), 100))
        ImageDraw.Draw(page).text((170, y), line, 0, ImageFont.truetype(FONT, 30))
    turned = page.rotate(rng.uniform(-3, 3), Image.Resampling.BICUBIC, fillcolor=255)
    return turned.convert("1", dither=Image.Dither.NONE)


def timed(*command: str | Path) -> tuple[float, float]:
    """Seconds, and megabytes of memory at the peak."""
    started = time.perf_counter()
    report = subprocess.run(["time", "-f", "%M", *command], capture_output=True, check=True).stderr
    return time.perf_counter() - started, int(report.split()[-1]) / 1024


def write_archives(program: str, folder: Path, count: int) -> None:
    (folder / f"{count}").mkdir()
    for index in range(count):
        os.link(folder / f"page{index % KINDS}.tif", folder / f"{count}" / f"{index}.tif")
    for kind in "pdf", "tif":
        timed(program, "deskew", folder / f"{count}", "--angle=0", "-o", folder / f"{count}.{kind}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the tilt executable")
    program = parser.parse_args().program
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in range(KINDS):
            drawn_page(seed).save(folder / f"page{seed}.tif", dpi=(200, 200), compression="group4")
        for count in PEER_PAGES, 100, 1000:
            write_archives(program, folder, count)
        print("| Input | Seconds | Megabytes of memory |\n|---|---|---|")
        for given in (f"{count}{kind}" for kind in (".pdf", ".tif", "") for count in (100, 1000)):
            seconds, memory = timed(program, "deskew", folder / given, "-o", folder / f"out{given}")
            print(f"| {given} | {seconds:.1f} | {memory:.0f} |", flush=True)
        source, output = folder / f"{PEER_PAGES}.pdf", folder / "out.pdf"
        peer = "ocrmypdf --deskew --tesseract-timeout 0 --output-type pdf".split()
        for command in [program, "deskew", source, "-o"], [*peer, source]:
            if shutil.which(str(command[0])):
                seconds, _ = timed(*map(str, command), output)
                growth = output.stat().st_size / source.stat().st_size
                print(f"{command[0]}: {seconds:.2f} s, and {growth:.2f} times the size")


if __name__ == "__main__":
    main()
