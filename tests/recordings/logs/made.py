"""A simulated experiment: its recording's markers, and its log as each program writes it."""

from pathlib import Path

import numpy as np

from warstation.recordings.recording import Event, Recording

SFREQ, TRIALS, PRACTICE, LOST = 250, 40, 4, 20
TIMES = (731.5 + np.cumsum(np.random.default_rng(0).uniform(1, 2, TRIALS))).round(3)
KEPT = [trial for trial in range(PRACTICE, TRIALS) if trial != LOST]
SAMPLES = {trial: round((TIMES[trial] - 735) * 1.0002 * SFREQ) for trial in KEPT}
PICTURES = [f"images/{trial}.png" for trial in range(TRIALS)]
KINDS = ["rare" if trial % 5 == 2 else "usual" for trial in range(TRIALS)]
RIGHT = [(sample, f"{trial}.png") for trial, sample in SAMPLES.items()]


def recording(samples=None, name="a.edf", gaps=(), others=()):
    events = [Event(at, "1") for at in (SAMPLES.values() if samples is None else samples)]
    events = tuple(sorted([*events, *others], key=lambda event: event.sample))
    return Recording(Path(name), "EDF", SFREQ, 70 * SFREQ, ("Cz",), None, events, gaps)


def trials():
    return zip(TIMES, PICTURES, KINDS, strict=True)


def psychopy():
    # Each cross appears a fixed time after the picture before it, so its times fit one row off.
    crosses = [TIMES[0] - 1, *(TIMES[:-1] + 0.5)]
    rows = [
        f"{picture},{kind},,{cross},{time},None,2023.1.2,"
        for (time, picture, kind), cross in zip(trials(), crosses, strict=True)
    ]
    header = (
        "\ufefffile_shown,condition,welcome.started,a.started,image.started,key.rt,psychopyVersion,"
    )
    return "\n".join([header, ",,3.2,,,,2023.1.2,", *rows, ""]).encode()


def psychopy_log():
    lines = ["1.0000 \tWARNING \tMonitor specification not found", "2.0 \tDATA \tKeypress: space"]
    for time, picture, _ in trials():
        lines += [
            f"{time - 0.01:.4f} \tEXP \tphoto: image = '{picture}'",
            f"{time:.4f} \tEXP \tphoto: autoDraw = True",
            f"{time + 0.3:.4f} \tEXP \tphoto: autoDraw = False",
        ]
    return "\n".join(lines).encode()


def eprime():
    lines = [
        "*** Header Start ***",
        "VersionPersist: 1",
        "LevelName: Session",
        "*** Header End ***",
    ]
    for time, picture, kind in trials():
        cells = {"Procedure": "Trial", "Sample": 1, "Photo": picture.replace("/", "\\")}
        cells |= {"Condition": kind, "Slide1.OnsetTime": round(1000 * time), "Rest.OnsetTime": 0}
        lines += ["\tLevel: 2", "\t*** LogFrame Start ***"]
        lines += [
            *(f"\t{name}: {value}" for name, value in cells.items()),
            "\t*** LogFrame End ***",
        ]
    return "\r\n".join(lines).encode("utf-16")


def presentation():
    lines = ["Scenario - oddball", "Logfile written - 03/01/2018 10:34:50", ""]
    lines += [
        "Subject\tTrial\tEvent Type\tCode\tTime\tTTime\tUncertainty\tDuration\tUncertainty",
        "",
    ]
    for number, (time, picture, _) in enumerate(trials()):
        lines.append(f"s1\t{number}\tPicture\t{picture}\t{time * 1e4:.0f}\t0\t1\t7675\t1")
        lines.append(f"s1\t{number}\tResponse\t1\t{time * 1e4 + 4000:.0f}\t4000\t0")
    lines += ["", "Event Type\tCode\tType\tResponse\tRT\tRT Uncertainty\tTime", ""]
    lines += [f"Picture\t{picture}\tmiss\t\t\t\t{time * 1e4:.0f}" for time, picture, _ in trials()]
    return "\n".join(lines).encode()


def table(time="onset_time", scale=1000):
    rows = (f"{at * scale:.3f},{picture},{kind}" for at, picture, kind in trials())
    return "\n".join([f"{time},shown,kind", *rows, ""]).encode()


LOGS = {
    "PsychoPy": psychopy,
    "PsychoPy log": psychopy_log,
    "E-Prime": eprime,
    "Presentation": presentation,
    "Table": table,
}
