"""The simulated study as a project."""

from contextlib import closing
from pathlib import Path

from warstation.common.files import make_folder
from warstation.common.progress import Progress, part
from warstation.demo.pictures import HINT
from warstation.demo.study import prepare_subjects
from warstation.gui.session.view_state import ViewState
from warstation.labelling.session.session import Session
from warstation.labelling.settings import Settings
from warstation.library.subject_table import read_subject_table
from warstation.project.names import SUFFIX
from warstation.project.project import Project

_HINT = (
    f"This study is simulated, and has no library. {HINT} In the Label tab, press T or N until you "
    "have met five targets, then go on with ›."
)


def demo_project(folder: Path | None, headset: str, seed: int, progress: Progress) -> Project:
    """The demo's project with any labels from before, made first if need be. For a worker."""
    table = prepare_subjects(folder, headset, seed, part(progress, 0, 0.9))
    path = table.with_name(f"Simulated {headset} study {seed}{SUFFIX}")
    if path.exists():
        return Project.open(path)
    project = Project(path, Settings(library=str(make_folder(table.parent / "empty-library"))))
    for entry in read_subject_table(table):
        project = project.with_runs(entry.subject, [entry])
        state = ViewState(demo=True, blind=True, hint=_HINT, inputs=(str(entry.events),))
        with closing(Session.open(project.member(entry.subject).session)) as session:
            session.set_view(**state.changes_from(session.view))
    return project
