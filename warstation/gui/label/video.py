"""Decoding frames from a stimulus video with PyAV."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QImage, QTransform

from warstation.common.errors import InputError
from warstation.common.progress import Progress

KINDS = "Videos (*.mp4 *.m4v *.mov *.mkv *.webm *.avi *.wmv *.mpg *.mpeg *.ts);;All files (*)"
_WIDEST = 960
_LOOK_BACK = (0.0, 2.0, 15.0)
"""Some containers land after the time that is sought, and have to be asked for an earlier one."""


def read_frames(path: Path, seconds: Sequence[float], progress: Progress) -> list[QImage | None]:
    """Return the frame on screen at each of the rising `seconds`, or None outside the video."""
    import av

    # A playlist must not make the program fetch anything.
    how: dict[str, Any] = {"options": {"protocol_whitelist": "file"}}
    if int(av.__version__.split(".")[0]) < 19:  # These stop at a title that is not UTF-8.
        how["metadata_errors"] = "replace"
    try:
        with av.open(str(path.absolute()), **how) as container:
            if not container.streams.video:
                raise InputError(path, "it holds no picture", "Choose a video file.")
            frames = _decode(container, seconds, progress)
            return [None if frame is None else _image(frame) for frame in frames]
    except (av.FFmpegError, OSError) as error:
        cause = "it cannot be read as a video" if path.exists() else "the video is no longer there"
        raise InputError(path, cause, "Choose it again, or another, such as an MP4.") from error


def _decode(container: Any, seconds: Sequence[float], progress: Progress) -> list[Any]:
    stream = container.streams.video[0]
    zero, tick = stream.start_time or 0, float(stream.time_base)
    period = 1 / float(stream.average_rate or 25)
    for back in _LOOK_BACK:
        sought = max(0.0, seconds[0] - back)
        container.seek(zero + int(sought / tick), stream=stream)
        found: list[Any] = [None] * len(seconds)
        at, count = -period, 0
        for count, frame in enumerate(container.decode(stream)):
            progress(0.0, "")
            before, at = at, at + period if frame.pts is None else (frame.pts - zero) * tick
            if count and at > before:
                period = at - before
            found = [frame if at <= s + 1e-6 else f for s, f in zip(seconds, found, strict=True)]
            if at > seconds[-1]:
                break
        if (found[0] is not None and count) or not sought:  # Two frames tell how long one lasts.
            break
    return [frame if s < at + period else None for s, frame in zip(seconds, found, strict=True)]


def _image(frame: Any) -> QImage:
    width = min(frame.width, _WIDEST)
    height = max(1, frame.height * width // frame.width)
    pixels = frame.to_ndarray(width=width, height=height, format="rgb24").tobytes()
    image = QImage(pixels, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
    return image.transformed(QTransform().rotate(-frame.rotation))  # PyAV's is anticlockwise.
