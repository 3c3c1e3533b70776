"""The paper's claims, measured: `python -m tests.benchmarks.claims FOLDER [STUDY...]`.

The folder gets a library and an evaluation for each study, so a second call resumes.
"""

import sys
from itertools import groupby
from pathlib import Path

from tests.benchmarks.studies import REAL, files
from warstation.epochs.params import CHANNEL_PRESETS
from warstation.evaluation import findings, report
from warstation.evaluation.analysis import Analysis
from warstation.evaluation.plan import MODES, Plan
from warstation.evaluation.runner import evaluate
from warstation.labelling.settings import Settings
from warstation.library.importing import add_recordings
from warstation.library.store import Library


def analyse(study, folder):
    library = Library(folder / "library")
    if not library.folder.exists():
        for subject, runs in groupby(files(study), lambda row: row[0]):
            _, paths, markers = zip(*runs, strict=True)
            add_recordings(library, paths, subject, *markers[0])
    chosen = {"channels": CHANNEL_PRESETS["biosemi21"]} if study == "biosemi" else {}
    settings = Settings(library=str(library.folder), **chosen)
    analysis = Analysis(evaluate(settings, Plan(), folder / "results"))
    report.write_outputs(folder / "results", analysis)
    return analysis


def tables(analysis):
    for mode in MODES:
        yield findings.summary(analysis.of_mode(mode))
        pairs = analysis.within(mode).pairs
        yield findings.differences([p for p in pairs if p.first.method.endswith("warsds")])
        yield findings.selections(analysis, mode)
        yield findings.savings(analysis, mode)[1]
    yield findings.differences([analysis.across().pair(*pair) for pair in analysis.mode_pairs()])


if __name__ == "__main__":
    for study in sys.argv[2:] or (*REAL, "biosemi"):
        print(f"\n# {study}", flush=True)
        for header, rows in tables(analyse(study, Path(sys.argv[1], study))):
            print("", *map(" | ".join, (header, *rows)), sep="\n", flush=True)
