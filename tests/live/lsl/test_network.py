import sys

import pytest

from warstation.common.errors import InputError
from warstation.live.lsl.network import library


@pytest.mark.parametrize(
    ("hint", "remedy"), [("Microsoft Visual C++ Redistributable", "Visual C++"), ("", "PYLSL_LIB")]
)
def test_a_library_that_does_not_load_gets_its_remedy(tmp_path, monkeypatch, hint, remedy):
    failure = f"raise RuntimeError('lsl.dll found but could not be loaded.\\n {hint}')"
    (tmp_path / "pylsl.py").write_text(failure, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl")
    with pytest.raises(InputError, match="found but could not be loaded") as raised:
        library(local=True)
    assert remedy in raised.value.remedy
