"""Pictures with known answers."""

import numpy as np

TURN = 12
WINDOW = (50, 40, 100, 80)


def chessboard(turn=TURN, shape=(160, 200), distortion=0):
    """Grey, and turned clockwise."""
    centre = (np.array(shape)[:, None, None] - 1) / 2
    offsets = np.indices(shape) - centre
    y, x = centre + offsets / (1 + distortion * (offsets**2).sum(0) / (np.hypot(*shape) / 2) ** 2)
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    waves = np.tanh(5 * np.sin(np.array([cos * x + sin * y, cos * y - sin * x]) / 5))
    return np.round(128 + 100 * waves.prod(0)).astype(np.uint8)


def page(turn):
    """Lines of random marks on white."""
    y, x = np.indices((500, 400)) - np.array([250, 200])[:, None, None]
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    along, down = cos * x + sin * y, cos * y - sin * x
    marks = np.random.default_rng(1).random((64, 256)) < 0.6
    is_ink = marks[(down // 16).astype(int), (along // 3).astype(int)] & (down % 16 < 7)
    return np.where(is_ink & (abs(along) < 160) & (abs(down) < 208), 20, 240).astype(np.uint8)
