from contextlib import closing

import numpy as np

from warstation.demo import game, study
from warstation.epochs.runs import open_runs
from warstation.highlights.scan import Scanner
from warstation.highlights.video import VideoReader
from warstation.labelling.settings import Settings


def test_the_goals_of_the_simulated_match_are_found_and_show_in_its_video(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "SUBJECTS", 5)
    monkeypatch.setattr(game, "SECONDS", 60)
    monkeypatch.setattr(game, "GOALS", 10)
    made = game.prepare_game(tmp_path)
    runs = open_runs([made.recording])
    assert not runs[0].recording.events
    result = Scanner(runs, Settings(library=str(made.library), exclude=(made.viewer,))).scan()
    times, is_goal = game.schedule(0)
    # This viewer responds later than the sources do, which shifts every onset alike.
    lags = [onset - times[times <= onset][-1] for onset in result.peaks[:3, 1]]
    assert is_goal[np.searchsorted(times, result.peaks[:3, 1]) - 1].all()
    assert max(lags) < 0.25 and np.ptp(lags) < 0.1
    with closing(VideoReader(made.video)) as video:
        goal = times[is_goal][0] + game.OFFSET
        before, after = (
            video.frame_at(goal + lag)
            .picture.to_ndarray(format="rgb24")[110:160, 150:330, 0]
            .mean()
            for lag in (-0.02, 0.02)
        )
        assert video.has_sound and after > before + 20
