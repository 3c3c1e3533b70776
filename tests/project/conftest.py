import pytest

from tests import made
from warstation.labelling.settings import Settings
from warstation.library.grouping import guess_runs
from warstation.library.subject_table import by_subject
from warstation.project.project import Project


@pytest.fixture
def project(tmp_path):
    """Three simulated subjects with no labels, in `tmp_path / "study"`."""
    (folder := tmp_path / "study").mkdir()
    for seed in (1, 2, 3):
        made.write(folder / f"s{seed}_raw.fif", seed)
    project = Project(folder / "study.warproject", Settings())
    for name, rows in by_subject(guess_runs([folder])).items():
        project = project.with_runs(name, rows)
    return project
