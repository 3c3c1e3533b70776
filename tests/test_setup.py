"""The set-up script, the example tables and the menu shortcut."""

import csv
import os
import platform
import plistlib
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image

from warstation import __version__
from warstation.cli import main, shortcut
from warstation.common.errors import InputError
from warstation.demo.study import write_subject

RESOURCES = Path(__file__).parents[1] / "resources"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")


@pytest.fixture
def setup(tmp_path, monkeypatch):
    """The script in an empty checkout. Commands are recorded, and fail if `failing` says so."""
    script = tmp_path / "resources" / "bootstrap.py"
    script.parent.mkdir()
    shutil.copy(RESOURCES / "bootstrap.py", script)
    (tmp_path / "pyproject.toml").touch()
    names = runpy.run_path(str(script))["main"].__globals__
    found = SimpleNamespace(main=names["main"], names=names, ran=[], failing=lambda line: False)

    def call(command, **options):
        found.ran.append(" ".join(command))
        found.environment = options.get("env")
        if found.failing(found.ran[-1]):
            return 1
        if "--editable" in command:
            names["script"]("warstation").parent.mkdir(parents=True, exist_ok=True)
            names["script"]("warstation").touch()
        return 0

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    names["missing"] = lambda libraries: {}
    return found


def test_it_installs_only_when_something_is_lacking(setup, tmp_path):
    def installs(*arguments):
        setup.ran.clear()
        assert setup.main(list(arguments)) == 0
        return [line.endswith("[dev]") for line in setup.ran if "--editable" in line]

    assert installs("demo") == [False]
    assert installs("demo", "--seed", "3") == []
    assert setup.ran[-1].endswith(" demo --seed 3")
    assert installs("test") == [True]
    assert installs("app", "--no-check") == [False]
    assert setup.ran[-1].endswith("build.py --no-check")
    assert installs("test") == installs("demo") == installs("app") == []
    (tmp_path / "pyproject.toml").write_bytes(b"# changed")
    assert installs("test") == [True]


def test_a_failed_install_is_tried_again(setup):
    setup.failing = lambda line: "--editable" in line
    for _ in range(2):
        with pytest.raises(SystemExit, match="pip failed"):
            setup.main(["demo"])


@pytest.mark.parametrize(("cores", "workers"), [(1, ""), (2, " -n 2 --dist worksteal")])
def test_pytest_gets_the_cores_and_the_arguments(setup, monkeypatch, cores, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(cores), raising=False)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    setup.failing = lambda line: "-m pytest" in line
    assert setup.main(["test", "-k", "demo"]) == 1
    assert setup.ran[-1].endswith(f"-m pytest{workers} -k demo")
    assert setup.environment["OPENBLAS_NUM_THREADS"] == "1"


@on_linux
def test_qts_libraries_are_installed_or_their_line_is_printed(setup, capsys):
    setup.names["missing"] = lambda libraries: {"libxcb-cursor.so.0": "libxcb-cursor0"}
    assert setup.main(["demo"]) == 0
    assert any(line.startswith("sudo -n") and "libxcb-cursor0" in line for line in setup.ran)

    setup.failing = lambda line: line.startswith("sudo")
    with pytest.raises(SystemExit, match="run this command again"):
        setup.main(["demo"])
    assert "sudo apt-get install libxcb-cursor0" in capsys.readouterr().err
    assert setup.main(["test"]) == 0  # the tests draw off screen


def test_a_python_without_ensurepip_borrows_pip_or_names_the_package(setup):
    broken = ("sys.version_info", "sudo")
    setup.failing = lambda line: line.endswith(".venv") or any(text in line for text in broken)
    setup.names["make_venv"]()
    assert setup.ran[-1].endswith("install pip")
    broken += ("-m pip",)
    with pytest.raises(SystemExit, match=r"apt-get install python3\.\d+-venv"):
        setup.names["make_venv"]()


def test_a_folder_that_is_no_environment_is_not_cleared(setup, tmp_path):
    (tmp_path / ".venv" / "my files").mkdir(parents=True)
    setup.failing = lambda line: "sys.version_info" in line
    with pytest.raises(SystemExit, match="not a virtual environment"):
        setup.main(["demo"])
    assert not any("--clear" in line for line in setup.ran)


@pytest.mark.parametrize("labels", ["labels.csv", "labels-by-onset.csv"])
def test_the_example_tables_fit_the_demo(tmp_path, labels):
    recording, out, examples = tmp_path / "demo.edf", tmp_path / "out.csv", RESOURCES / "examples"
    is_target = write_subject(recording, 1).is_target
    tables = ["--events", examples / "events.tsv", "--labels", examples / labels]
    assert main(list(map(str, ["label", recording, *tables, "--out", out, "--method=war"]))) == 0
    rows = list(csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines()))
    given = {i: row["label"] == "target" for i, row in enumerate(rows) if row["origin"] == "manual"}
    assert (len(rows), len(given)) == (30, 11)
    assert given == {i: is_target[i] for i in given}


def test_the_manual_names_every_package_that_the_script_installs(setup):
    words = (RESOURCES.parent / "docs" / "install.md").read_text(encoding="utf-8").split()
    packages = {*setup.names["QT_LIBRARIES"].values(), *setup.names["X11_LIBRARIES"].values()}
    assert packages <= set(words)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {__version__}\n" in (RESOURCES.parent / "CITATION.cff").read_text("utf-8")


@pytest.fixture(params=["plain", 'Zoë\'s "lab" $HOME `id` \\ 100% a=b'])
def program(request, tmp_path):
    """A stand-in for the window, which prints its arguments."""
    path = tmp_path / request.param / "warstation-window"
    path.parent.mkdir()
    path.write_text('#!/bin/sh\necho opened "$@"\n', encoding="utf-8")
    path.chmod(0o755)
    return path


@on_linux
def test_the_command_writes_an_entry_for_this_installation(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert main(["shortcut"]) == 0
    entry = tmp_path / "applications" / "warstation.desktop"
    assert str(entry) in capsys.readouterr().out
    fields = dict(line.split("=", 1) for line in entry.read_text("utf-8").splitlines()[1:])
    assert str(Path(sys.executable).with_name("warstation-window")) in fields["Exec"]
    assert (fields["Terminal"], Path(fields["Icon"]).is_file()) == ("false", True)


@on_linux
@pytest.mark.skipif(not shutil.which("gio"), reason="needs GLib's gio")
def test_glib_launches_the_entry_from_any_folder(program, tmp_path):
    entry = shortcut.desktop_entry(program, tmp_path / "applications")
    done = subprocess.run(["gio", "launch", entry, entry], capture_output=True, text=True)
    assert done.stdout == f"opened {entry}\n", done.stderr


def test_the_packagers_entry_is_the_one_that_the_command_writes():
    text = (RESOURCES / "warstation.desktop").read_text(encoding="utf-8")
    assert text == shortcut.desktop_text("warstation-window", "warstation")


@on_posix
def test_the_macos_bundle_starts_the_program(program, tmp_path, monkeypatch):
    monkeypatch.setattr(shortcut, "_save_icon", lambda path: False)  # slow, and tested below
    contents = shortcut.macos_bundle(program, tmp_path) / "Contents"
    about = plistlib.loads((contents / "Info.plist").read_bytes())
    launcher = contents / "MacOS" / about["CFBundleExecutable"]
    assert subprocess.check_output([launcher], text=True) == "opened\n"
    assert about["LSArchitecturePriority"] == [platform.machine()]
    assert "network" in about["NSLocalNetworkUsageDescription"]


def test_the_standalone_app_links_to_its_own_window(tmp_path, monkeypatch):
    window = tmp_path / f"warstation-window{'.exe' * (os.name == 'nt')}"
    window.touch()
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "warstation"))
    assert shortcut.find_program() == window


def test_windows_gets_its_paths_as_data_and_a_remedy_on_failure(tmp_path, monkeypatch):
    def refuse(command, env, **options):
        assert env["LINK_TARGET"] == str(program)
        assert "O'Neill" not in " ".join(command)
        raise subprocess.CalledProcessError(1, command)

    program = tmp_path / "O'Neill" / "warstation-window.exe"
    monkeypatch.setattr(subprocess, "run", refuse)
    with pytest.raises(InputError, match="Pin to Start"):
        shortcut.windows_link(program, tmp_path)


@pytest.mark.parametrize("kind", ["ico", "icns"])
def test_the_icon_is_converted_for_windows_and_macos(tmp_path, monkeypatch, kind):
    Image.new("RGBA", (64, 64)).save(tmp_path / "icon.png")
    monkeypatch.setattr(shortcut, "ICON", tmp_path / "icon.svg")
    assert shortcut._save_icon(tmp_path / f"made.{kind}")
    with Image.open(tmp_path / f"made.{kind}") as image:
        assert image.format == kind.upper()
