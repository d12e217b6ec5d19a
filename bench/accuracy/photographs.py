"""Photographs with no regular plane in them, from Debian packages.

The two halves share no source, so that the confidence is never scored on a picture that it was
fitted on. That they hold no plane is model-labelled.
"""

from functools import cache
from pathlib import Path

import cv2
import numpy as np

from case import Rng
from drawing import reduced

OPENCV = Path("/usr/share/doc/opencv-doc/examples/data")  # package opencv-doc
SKIMAGE = Path("/usr/lib/python3/dist-packages/skimage/data")  # python3-skimage
MATE = Path("/usr/share/backgrounds/mate/nature")  # mate-backgrounds
LOMIRI = Path("/usr/share/backgrounds")  # lomiri-wallpapers-16.04 and lomiri-wallpapers-20.04
PLASMA = Path("/usr/share/wallpapers")  # plasma-workspace-wallpapers


def files(folder: Path, names: str, ending: str) -> dict[str, Path]:
    return {name.split("_by_")[0]: folder / f"{name}{ending}" for name in names.split()}


FOR_SCORING = (
    files(OPENCV, "baboon fruits butterfly apple orange starry_night", ".jpg")
    | files(OPENCV, "chicky_512 smarties", ".png")
    | files(SKIMAGE, "astronaut coffee gravel", ".png")
    | files(SKIMAGE, "retina", ".jpg")
    | files(MATE, "Aqua FreshFlower GreenMeadow LadyBird TwoWings", ".jpg")
    | files(LOMIRI, "aitzgorri_by_Aitzol_Berasategi sunset_by_Aitzol_Berasategi", ".jpg")
    | files(LOMIRI, "Dragonfly_by_Bolly Kleiber_by_Lukas_Baubkus", ".jpg")
    | files(LOMIRI, "seeding_by_Clements_Engelhardt", ".jpg")
    | files(PLASMA, "Kite DarkestHour OneStandsOut", "/contents/images/2560x1600.jpg")
)
FOR_PRACTICE = (
    files(OPENCV, "squirrel_cls", ".jpg")
    | files(SKIMAGE, "chelsea camera grass ihc cell moon", ".png")
    | files(SKIMAGE, "hubble_deep_field", ".jpg")
    | files(MATE, "Dune Garden RainDrops YellowFlower Storm Blinds", ".jpg")
    | files(LOMIRI, "life_by_Aitzol_Berasategi picosdeeuropa_by_Aitzol_Berasategi", ".jpg")
    | files(LOMIRI, "analogpattern_by_Peter_Nerlich free_by_Peter_Nerlich", ".jpg")
    | files(LOMIRI, "Picture_0B_by_freespace Picture_1A_by_freespace", ".jpg")
    | files(LOMIRI, "Fossa_by_Jasper_Roks umang_by_Abhishek_Mudgal Infinite-Sea_by_Aury88", ".jpg")
    | files(LOMIRI, "Bridge_by_Sander_Klootwijk Painting-Colors_by__herobrine7gamer", ".jpg")
    | files(PLASMA, "EveningGlow FallenLeaf Path", "/contents/images/2560x1600.jpg")
    | files(PLASMA, "summer_1am Autumn", "/contents/images/2560x1600.jpg")
    | files(SKIMAGE.parent / "registration/tests/data", "OriginalX75Y75", ".png")
)


def read(path: Path, flags: int = cv2.IMREAD_COLOR) -> np.ndarray:
    if not path.is_file():
        raise SystemExit(f"{path} is missing; photographs.py names the packages of the photographs")
    return cv2.imread(str(path), flags)


@cache
def load(path: Path) -> np.ndarray:
    """In colour, at 1200 pixels or less. The array is shared: copy it before drawing on it."""
    return reduced(read(path), 1200)


def random_crop(image: np.ndarray, rng: Rng) -> np.ndarray:
    height, width = (int(side * rng.uniform(0.4, 0.85)) for side in image.shape[:2])
    top, left = rng.integers(image.shape[0] - height), rng.integers(image.shape[1] - width)
    return image[top : top + height, left : left + width].copy()
