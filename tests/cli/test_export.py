from contextlib import closing

from tests import made
from warstation.labelling.session.links import link_to
from warstation.labelling.session.session import Session
from warstation.labelling.settings import Settings


def test_a_session_exports_what_label_gives(library, new, label, refusal, tmp_path):
    path, out = tmp_path / "a.warstation", tmp_path / "session.csv"
    with closing(Session.create(path, [link_to(new)], Settings())) as session:
        session.edit({(0, 128): 1, (0, 256): 0})
        assert "another window" in refusal("export", path, "--out", out)
    assert made.run("export", path, "--out", out) == 0
    label(new, table="epoch,label\n1,target\n2,nontarget\n")
    assert out.read_bytes() == (tmp_path / "out.csv").read_bytes()
    assert "never written to" in refusal("export", path, "--out", path, "--overwrite")
    made.write(new, 8)
    assert "not the same" in refusal("export", path, "--out", out, "--overwrite")
