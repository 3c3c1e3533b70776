"""Cutting moments out of their videos into one highlight reel."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from warstation.common.errors import InputError
from warstation.common.files import atomic_path
from warstation.common.progress import Progress, silent
from warstation.highlights.moments import Moment
from warstation.highlights.video import Video, VideoReader, open_container, reading

BEFORE, AFTER = 2.0, 2.0
"""Seconds of video that are played round a moment."""
_FPS, _SOUND_RATE = 30, 48_000

Clip = tuple[Path, float, float]
"""A video, and its seconds from and to."""


def clips(moments: Sequence[Moment], videos: Mapping[int, Video]) -> list[Clip]:
    """The stretches round the moments, in time order, with those that overlap made one."""
    found: list[Clip] = []
    for run, onset in sorted((m.run, m.onset) for m in moments if m.run in videos):
        path, at = videos[run].path, onset + videos[run].offset
        if found and found[-1][0] == path and found[-1][1] <= max(0, at - BEFORE) <= found[-1][2]:
            found[-1] = path, found[-1][1], at + AFTER
        elif at >= 0:
            found.append((path, max(0.0, at - BEFORE), at + AFTER))
    return found


def write_reel(path: Path, parts: Sequence[Clip], progress: Progress = silent) -> float:
    """Write the clips one after the other as an MP4, and return its length in seconds.

    It has 30 frames a second, the first clip's size, and sound if any clip has.
    """
    has_sound = False
    for video in {part[0] for part in parts}:
        with closing(VideoReader(video)) as reader:
            has_sound |= reader.has_sound
    with atomic_path(path) as temporary, av.open(str(temporary), "w", "mp4") as reel:
        picture: Any = reel.add_stream(
            "libx264" if "libx264" in av.codecs_available else "mpeg4", _FPS
        )
        sound = reel.add_stream("aac", _SOUND_RATE, layout="stereo") if has_sound else None
        count = 0
        for done, (video, start, stop) in enumerate(parts):
            first = count
            for pixels in _pictures(video, start, stop):
                progress((done + (count - first) / _FPS / (stop - start)) / len(parts), "Cutting")
                if not count:
                    picture.height, picture.width = (size // 2 * 2 for size in pixels.shape[:2])
                    picture.options = {"preset": "veryfast"}
                frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
                frame.pts, frame.time_base = count, Fraction(1, _FPS)
                reel.mux(picture.encode(frame))
                count += 1
            if sound is not None and count > first:
                samples = _sound(video, start, (count - first) * _SOUND_RATE // _FPS)
                chunk = av.AudioFrame.from_ndarray(samples, "fltp", "stereo")
                chunk.sample_rate, chunk.pts = _SOUND_RATE, first * _SOUND_RATE // _FPS
                reel.mux(sound.encode(chunk))
        if not count:
            raise InputError(
                path, "none of your highlights lies within a video", "Check the video's offset."
            )
        for stream in filter(None, (picture, sound)):
            reel.mux(stream.encode())
    return count / _FPS


def _pictures(video: Path, start: float, stop: float) -> Iterator[np.ndarray]:
    with closing(VideoReader(video)) as reader:
        for seconds in np.arange(start, stop - 0.5 / _FPS, 1 / _FPS):
            if (frame := reader.frame_at(seconds)) is None:
                return
            pixels = frame.picture.to_ndarray(format="rgb24")
            yield np.ascontiguousarray(np.rot90(pixels, round(frame.picture.rotation / 90)))


def _sound(video: Path, start: float, size: int) -> np.ndarray:
    """(2, size) from `start` seconds, silent wherever the video is."""
    samples = np.zeros((2, size), np.float32)
    with closing(open_container(video)) as container, reading(video):
        if not container.streams.audio:
            return samples
        picture, stream = container.streams.video[0], container.streams.audio[0]
        start += float((picture.start_time or 0) * picture.time_base)
        container.seek(int(max(0.0, start - 1) * av.time_base))
        resampler, at = av.AudioResampler("fltp", "stereo", _SOUND_RATE), None
        for frame in container.decode(stream):
            at = round(((frame.time or 0.0) - start) * _SOUND_RATE) if at is None else at
            for chunk in resampler.resample(frame):
                values = chunk.to_ndarray()[:, max(0, -at) : max(0, size - at)]
                samples[:, max(0, at) : max(0, at) + values.shape[1]] = values
                at += chunk.samples
            if at >= size:
                break
    return samples
