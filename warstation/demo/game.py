"""A simulated match: its video, and the EEG of someone who watches it, with no markers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from warstation import __version__
from warstation.common.progress import Progress, part, silent
from warstation.demo import study
from warstation.demo.cache import ensure_cached
from warstation.demo.simulate import simulate

VERSION = 1
SECONDS, GOALS = 180, 30
OFFSET = 3.0
"""The time in the video at which the EEG starts."""
_VIEWER = 4
"""A strong responder, who is left out of the library's sources."""
_SIZE, _FPS, _SOUND_RATE = (480, 270), 25, 16_000
_CHEER = 0.8
"""Seconds for which a goal shows."""


@dataclass(frozen=True)
class Game:
    """The simulated match's files."""

    recording: Path
    video: Path
    library: Path
    viewer: str
    """The library subject who is the same simulated person."""


def schedule(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The EEG's seconds at which the ball is passed on or scores, and which of them are goals."""
    rng = np.random.default_rng([seed, 99])
    times = 3 + np.cumsum(rng.uniform(1.2, 2.6, SECONDS))
    times = np.round(times[times < SECONDS - 3] * _FPS) / _FPS
    goals = np.sort(rng.choice(len(times) - GOALS, GOALS, replace=False)) + np.arange(1, GOALS + 1)
    return times, np.isin(np.arange(len(times)), goals)


def prepare_game(
    folder: Path | None = None, headset: str = "abm", seed: int = 0, progress: Progress = silent
) -> Game:
    """Make the match and the study's library, or find them already made."""
    demo = study.prepare(folder, headset, seed, part(progress, 0, 0.6))
    recording = demo.folder / "match" / f"simulated-match{demo.recording.suffix}"
    viewer = f"simulated-{headset}-{_VIEWER:02}"
    game = Game(recording, recording.with_suffix(".mp4"), demo.library, viewer)

    def make(empty: Path) -> None:
        run = simulate(_VIEWER, headset, seed, schedule(seed))
        run = replace(run, signal=run.signal[:, : round(SECONDS * run.sfreq)])
        study.write_run(empty / recording.name, run, _VIEWER, headset, with_markers=False)
        _write_video(empty / game.video.name, seed, part(progress, 0.6, 1))

    fingerprint = f"warstation {__version__}, game {VERSION}, {headset}, seed {seed}"
    ensure_cached(recording.parent, fingerprint, make, progress)
    return game


def _write_video(path: Path, seed: int, progress: Progress) -> None:
    times, is_goal = schedule(seed)
    times, rng = times + OFFSET, np.random.default_rng(seed)
    places = rng.uniform((60, 50), (420, 230), (len(times), 2))
    places[is_goal] = [(12 if side else 468, 135) for side in rng.integers(2, size=GOALS)]
    players, goals = rng.uniform((50, 40), (430, 240), (10, 2)), times[is_goal]
    pitch, small, large = _pitch(), ImageFont.load_default(14), ImageFont.load_default(64)
    count = round((SECONDS + OFFSET) * _FPS)
    with av.open(str(path), "w") as container:
        picture = container.add_stream("mpeg4", _FPS, bit_rate=400_000)
        picture.width, picture.height = _SIZE
        sound = container.add_stream("aac", _SOUND_RATE, layout="mono")
        for number in range(count):
            progress(number / count, "Filming the simulated match")
            now, image = number / _FPS, pitch.copy()
            draw, scored = ImageDraw.Draw(image), goals[goals <= now + 1e-6]
            sway = 24 * np.sin(now * 0.6 + np.arange(20).reshape(10, 2) ** 2)
            for i, place in enumerate(players + sway):
                _disc(draw, place, 7, "#56b4e9" if i % 2 else "#e69f00")
            _disc(draw, np.array([np.interp(now, times, axis) for axis in places.T]), 5, "white")
            draw.text((16, 14), f"simulated match   goals: {len(scored)}", "white", small)
            is_cheering = len(scored) > 0 and now - scored[-1] < _CHEER
            if is_cheering:
                draw.text((240, 135), "GOAL!", "#ffe14d", large, "mm")
            container.mux(picture.encode(av.VideoFrame.from_image(image)))
            samples = np.arange(_SOUND_RATE // _FPS) + number * _SOUND_RATE // _FPS
            tone = 0.1 * is_cheering * np.sin(2 * np.pi * 440 * samples / _SOUND_RATE)
            chunk = av.AudioFrame.from_ndarray(tone[None].astype(np.float32), "fltp", "mono")
            chunk.sample_rate, chunk.pts = _SOUND_RATE, int(samples[0])
            chunk.time_base = Fraction(1, _SOUND_RATE)
            container.mux(sound.encode(chunk))
        container.mux(picture.encode() + sound.encode())


def _pitch() -> Image.Image:
    image = Image.new("RGB", _SIZE, "#2e6b3c")
    draw = ImageDraw.Draw(image)
    for box in ((8, 8, 240, 262), (240, 8, 472, 262), (8, 95, 40, 175), (440, 95, 472, 175)):
        draw.rectangle(box, outline="#9cc7a5", width=2)
    draw.ellipse((205, 100, 275, 170), outline="#9cc7a5", width=2)
    return image


def _disc(draw: ImageDraw.ImageDraw, centre: np.ndarray, radius: int, colour: str) -> None:
    draw.ellipse([*(centre - radius), *(centre + radius)], colour)
