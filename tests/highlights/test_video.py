from contextlib import closing, suppress

import av
import numpy as np
import pytest

from tests.highlights.made import frame_number, write_video
from warstation.common.errors import InputError
from warstation.highlights.moments import Moment
from warstation.highlights.reel import clips, write_reel
from warstation.highlights.video import Video, VideoReader


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_variable_frame_rate_gives_the_right_frame_in_any_order(tmp_path, name):
    rng = np.random.default_rng(0)
    times = np.cumsum([0, *rng.choice([0.02, 0.1, 0.9], 70)])
    with closing(VideoReader(write_video(tmp_path / name, times))) as reader:
        for number in [*rng.permutation(70), *range(70), *range(69, -1, -1)]:
            frame = reader.frame_at(times[number] + 0.01)
            assert frame_number(frame.picture) == pytest.approx(number, abs=0.9)
            assert (frame.start, frame.stop) == pytest.approx(times[number : number + 2])
        assert reader.frame_at(-0.1) is reader.frame_at(times[-1] + 5) is None


def test_a_video_that_was_cut_short_gives_its_first_frames_and_no_wrong_one(tmp_path):
    path = write_video(tmp_path / "a.mkv", np.arange(70) / 2)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with closing(VideoReader(path)) as reader:
        with suppress(InputError):
            assert reader.frame_at(33) is None
        assert frame_number(reader.frame_at(2).picture) == 4


def test_a_reel_joins_its_clips_with_their_sound(tmp_path):
    video = Video(write_video(tmp_path / "a.mp4", np.arange(60) / 2, tone_from=20), 1.0)
    parts = clips([Moment(0, at, None, 1.0) for at in (19.0, 4.0, 5.0, -9.0, 99.0)], {0: video})
    assert [part[1:] for part in parts] == [(3, 8), (18, 22), (98, 102)]
    assert write_reel(tmp_path / "reel.mp4", parts) == pytest.approx(9)
    with closing(VideoReader(tmp_path / "reel.mp4")) as reel:
        numbers = [frame_number(reel.frame_at(at).picture) for at in (0.2, 4.7, 5.2, 8.7)]
    assert numbers == pytest.approx([6, 15, 36, 43], abs=1)
    with av.open(str(tmp_path / "reel.mp4")) as container:
        loud = [f.time for f in container.decode(audio=0) if np.abs(f.to_ndarray()).max() > 0.1]
    assert (loud[0], loud[-1]) == pytest.approx((7, 9), abs=0.06)
    with pytest.raises(InputError, match="none of your highlights"):
        write_reel(tmp_path / "none.mp4", parts[2:])
    assert not list(tmp_path.glob("*none*"))
