"""The simulated stimuli: a star is a target; a circle or a square is not."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

HINT = "A target is a picture of a star; circles and squares are nontargets."

_SIZE = (400, 300)
_PAPER = (244, 241, 232)
_INKS = ((0, 114, 178), (213, 94, 0), (0, 135, 100), (170, 80, 140), (70, 70, 85))
_FINENESS = 3
"""Shapes are drawn this many times too large and then reduced, which smooths their edges."""


def draw(is_target: bool, rng: np.random.Generator) -> Image.Image:
    """Draw one stimulus picture.

    Only the shape tells the class: colour, place, size and tilt are drawn alike for both.
    """
    ink = _INKS[rng.integers(len(_INKS))]
    centre = _FINENESS * (np.array(_SIZE) / 2 + rng.uniform(-1, 1, 2) * (30, 12))
    radius = _FINENESS * rng.uniform(100, 122)
    tilt, is_round = rng.uniform(-0.25, 0.25), rng.random() < 0.5
    if is_target:
        radii, start = np.tile([1.0, 0.42], 5), -np.pi / 2
    else:
        radii, start = (np.full(120, 0.75) if is_round else np.full(4, 0.95)), np.pi / 4
    angles = start + tilt + np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    corners = centre + radius * np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])

    large = Image.new("L", (_SIZE[0] * _FINENESS, _SIZE[1] * _FINENESS))
    ImageDraw.Draw(large).polygon(corners.ravel().tolist(), fill=255)
    picture = large.reduce(_FINENESS)
    ImageDraw.Draw(picture).text((10, _SIZE[1] - 26), "simulated stimulus", fill=200, font_size=16)
    picture.putpalette(np.linspace(_PAPER, ink, 256).astype(np.uint8).tobytes())
    return picture


def write_pictures(folder: Path, is_target: np.ndarray, seed: int) -> list[Path]:
    """Write a picture for each stimulus, named by its number alone, and return the paths."""
    rng = np.random.default_rng(seed)
    paths = [folder / f"simulated-{number:03}.png" for number in range(1, len(is_target) + 1)]
    for path, target in zip(paths, is_target, strict=True):
        draw(bool(target), rng).save(path, compress_level=1)
    return paths
