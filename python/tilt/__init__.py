"""Straightens regular textures in photographs: façades, pages, codes, plates, tiles.

result = tilt.rectify("photo.jpg")
straight = tilt.warp("photo.jpg", result, crop="valid")
"""

import inspect

from tilt import _options
from tilt._core import version as __version__
from tilt._errors import (
    DeviceFailureError,
    DeviceUnavailableError,
    Error,
    FileError,
    InvalidArgumentError,
    LimitExceededError,
    NumericalError,
    OutOfMemoryError,
)
from tilt._images import read_image, write_image
from tilt._jobs import Job, read_jobs
from tilt._lenses import Calibration, Lens, read_lens
from tilt._pictures import clean_up, draw_overlay, frame_for, repair, undistort, warp
from tilt._results import Alignment, Frame, InnerResult, Progress, Result, ScannedPage, Skew
from tilt._solver import (
    Solver,
    align,
    calibrate,
    deskew,
    deskew_file,
    find_planes,
    find_skew,
    find_skews,
    rectify,
    rectify_all,
    robust_pca,
    scan,
    scan_file,
    solve,
)
from tilt._stacks import merge, stack_parts
from tilt._tracker import Tracked, Tracker

__all__ = [
    "Alignment",
    "Calibration",
    "DeviceFailureError",
    "DeviceUnavailableError",
    "Error",
    "FileError",
    "Frame",
    "InnerResult",
    "InvalidArgumentError",
    "Job",
    "Lens",
    "LimitExceededError",
    "NumericalError",
    "OutOfMemoryError",
    "Progress",
    "Result",
    "ScannedPage",
    "Skew",
    "Solver",
    "Tracked",
    "Tracker",
    "__version__",
    "align",
    "calibrate",
    "clean_up",
    "deskew",
    "deskew_file",
    "draw_overlay",
    "find_planes",
    "find_skew",
    "find_skews",
    "frame_for",
    "merge",
    "read_image",
    "read_jobs",
    "read_lens",
    "rectify",
    "rectify_all",
    "repair",
    "robust_pca",
    "scan",
    "scan_file",
    "solve",
    "stack_parts",
    "undistort",
    "warp",
    "write_image",
]

for _member in (*map(globals().get, __all__), *vars(Solver).values()):
    if inspect.isfunction(_member):
        _options.list_options(_member)
