import openpyxl
import pytest

from tests.epochs.made import noise, recording
from warstation.common.errors import InputError
from warstation.labelling.label_tables import read_labels

RUN = recording(noise())
KEYS = [(0, 256), (0, 640), (0, 1000)]
CLEAN = {(0, 640): 1, (0, 256): 0}


def read(tmp_path, text, encoding="utf-8", runs=(RUN,), keys=KEYS):
    (path := tmp_path / "labels [é].csv").write_text(text, encoding=encoding)
    return read_labels(path, runs, keys)[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "epoch,label\n2,target\n1,nontarget\n3,\n",
        "My labels\n\nEpoch;Label\n2;Target\n1;Non-Target\n",
        "onset;label\n2,5;yes\n1,0;no\n",
        "sample\tlabel\n640\t1\n256\t0\n640\thighlight\n",
        "onset,label\n2.503,TRUE\n0.998,FALSE\n",
        "epoch,file,onset,sample,label,origin\n2,old.edf,2.5,640,target,manual\n"
        "1,old.edf,1,256,nontarget,manual\n3,old.edf,3.9,1000,target,auto\n",
        "epoch,onset,label\n7,2.5,target\n8,1,nontarget\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    assert list(read(tmp_path, text, encoding).items()) == list(CLEAN.items())


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (("epoch", "label"), (2, 1), (1, False)):
        book.active.append(row)
    book.save(tmp_path / "labels.xlsx")
    assert read_labels(tmp_path / "labels.xlsx", [RUN], KEYS)[0] == CLEAN


def test_a_header_alone_means_no_labels(tmp_path):
    assert read(tmp_path, "epoch,label\n") == {}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("epoch,label\n1,target\n4,target\n", "row 3: there is no epoch 4"),
        ("epoch,label\n0,target\n", "row 2: there is no epoch 0"),
        ("epoch,label\n1,target\n1,no\n", "row 3: its label disagrees with that of row 2"),
        ("epoch,label\n1,maybe\n", "row 2: the label 'maybe'"),
        ("epoch,label\n1,-1\n", "row 2: the label '-1'"),
        ("onset,label\n2500,target\n", "row 2: .*milliseconds"),
        ("onset,label\n2.2,target\n", "row 2: no epoch starts at 2.199 s.*nearest is at 2.500"),
        ("epoch,label\n,target\n", "row 2: it does not say which epoch"),
        ("trial,class\n1,target\n", "needs a column 'label'"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_times_in_several_runs_need_their_file(tmp_path):
    runs, keys = (RUN, recording(noise(), name="second.edf")), [(0, 256), (1, 256)]
    assert read(tmp_path, "file,onset,label\nsecond.edf,1,1\n", runs=runs, keys=keys) == {
        (1, 256): 1
    }
    with pytest.raises(InputError, match="which of the 2 runs"):
        read(tmp_path, "onset,label\n1,1\n", runs=runs, keys=keys)


@pytest.mark.parametrize("name", ["second.edf", "another subject.edf"])
def test_an_epoch_number_must_lie_in_the_file_beside_it(tmp_path, name):
    runs, keys = (RUN, recording(noise(), name="second.edf")), [(0, 256), (1, 256)]
    assert read(tmp_path, "file,epoch,label\nsecond,2,1\n", runs=runs, keys=keys) == {(1, 256): 1}
    with pytest.raises(InputError, match=r"row 2: .*epoch 1 lies in simulated\.edf"):
        read(tmp_path, f"file,epoch,label\n{name},1,1\n", runs=runs, keys=keys)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("epoch,file,sample,label\n2,other.edf,640,1\n", "it names other.edf"),
        ("epoch,onset,label\n3,2.5,1\n", "row 2 labels epoch 2"),
        ("onset,label\n2.5,1\n3,0\n", "no event lies at the time of 1 label, the first in row 3"),
    ],
)
def test_a_table_that_may_be_for_other_events_gets_a_notice(tmp_path, text, doubt):
    (path := tmp_path / "labels.csv").write_text(text)
    (notice,) = read_labels(path, [RUN], KEYS, anywhere=True)[1]
    assert doubt in notice
    path.write_text("epoch,file,onset,label\n2,Simulated.edf,2.5,1\n")
    assert read_labels(path, [RUN], KEYS)[1] == []


def test_an_epoch_number_that_stands_in_for_the_file_must_fit_the_time(tmp_path):
    runs, keys = (RUN, recording(noise(), name="second.edf")), [(0, 256), (0, 640), (1, 256)]
    assert read(tmp_path, "epoch,onset,label\n3,1.004,1\n", runs=runs, keys=keys) == {(1, 256): 1}
    with pytest.raises(InputError, match=r"row 2: .*epoch 3 starts at 1\.000 s of second\.edf"):
        read(tmp_path, "epoch,onset,label\n3,2.5,1\n", runs=runs, keys=keys)
