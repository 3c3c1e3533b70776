"""A video's frames as Qt images."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QImage, QTransform

from warstation.common.progress import Progress

KINDS = "Videos (*.mp4 *.m4v *.mov *.mkv *.webm *.avi *.wmv *.mpg *.mpeg *.ts);;All files (*)"
_WIDEST = 960


def read_frames(path: Path, seconds: Sequence[float], progress: Progress) -> list[QImage | None]:
    """Return the frame on screen at each of the rising `seconds`, or None outside the video."""
    from warstation.highlights.video import VideoReader

    with closing(VideoReader(path)) as reader:
        frames = (reader.frame_at(second, progress) for second in seconds)
        return [None if frame is None else to_image(frame.picture) for frame in frames]


def to_image(frame: Any) -> QImage:
    """A PyAV frame, upright and no wider than a window needs."""
    width = min(frame.width, _WIDEST)
    height = max(1, frame.height * width // frame.width)
    pixels = frame.to_ndarray(width=width, height=height, format="rgb24").tobytes()
    image = QImage(pixels, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
    return image.transformed(QTransform().rotate(-frame.rotation))  # PyAV's is anticlockwise.
