"""Small simulated recordings with no markers, and videos whose frames tell their own time."""

from fractions import Fraction

import av
import numpy as np

from tests import made

TRUE = np.flatnonzero(made.truth(9)) + 1.0
"""The seconds of the highlights in `bare`."""


def bare(path, values=None):
    return made.write(path, 9, markers=[], values=values)


def found(onsets, true=TRUE):
    """The share of these onsets that lie at a highlight."""
    return np.mean(np.abs(np.subtract.outer(onsets, true)).min(axis=1) <= 0.15)


def write_video(path, times, tone_from=None):
    """A frame at each of `times`, three shades lighter than the last, and perhaps a tone."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", rate=1000, width=64, height=48, bit_rate=40_000_000)
        sound = None if tone_from is None else container.add_stream("aac", 16_000, layout="mono")
        for number, time in enumerate(times):
            frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), 3 * number % 240, np.uint8))
            frame.pts, frame.time_base = round(1000 * time), Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
        if sound is not None:
            seconds = np.arange(round(times[-1] * 16_000)) / 16_000
            tone = (0.5 * np.sin(2 * np.pi * 440 * seconds) * (seconds >= tone_from)).astype("f4")
            chunk = av.AudioFrame.from_ndarray(tone[None], "fltp", "mono")
            chunk.sample_rate, chunk.pts = 16_000, 0
            container.mux(sound.encode(chunk) + sound.encode())
    return path


def frame_number(picture):
    return round(picture.to_ndarray(format="rgb24")[20, 30, 1] / 3)
