"""Install a built wheel and this checkout's git URL elsewhere, and run the main job from each.

    .venv/bin/python resources/check_install.py [--fresh]

The new environments link to this one's copies of the declared dependencies, and to nothing else,
so the check is quick and an undeclared import still fails. With --fresh, and always on Windows,
pip installs the dependencies anew. The git URL gives the last commit; the wheel, the working tree.
"""

import argparse
import csv
import os
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]

SIMULATE = """
from pathlib import Path
from warstation.demo.study import write_subject
for subject in (1, 4, 7, 12):
    write_subject(Path(f"s{subject}.edf"), subject)
"""
IMPORT_ALL = """
import importlib, pathlib, pkgutil, sys, warstation
assert pathlib.Path(warstation.__file__).is_relative_to(sys.prefix), warstation.__file__
for module in pkgutil.walk_packages(warstation.__path__, "warstation."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
"""


def run(*command: str | Path, folder: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"WARSTATION_HOME": str(folder / "home"), "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))}\n{done.stdout}{done.stderr}exit {done.returncode}")
    return done.stdout


def build_wheel(folder: Path) -> Path:
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, ROOT, folder=folder)
    (wheel,) = folder.glob("warstation-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    tracked = set(run("git", "ls-files", "warstation", folder=ROOT).splitlines())
    if absent := (tracked | {"warstation/gui/icon.svg"}) - packed:
        sys.exit(f"The wheel lacks {', '.join(sorted(absent))}")
    data = sorted(name for name in tracked if not name.endswith(".py"))
    print(f"{wheel.name} holds every module, and {', '.join(data)}", flush=True)
    return wheel


def requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"]


def direct_distributions() -> set[str]:
    """The run-time dependencies."""
    return {canonicalize_name(Requirement(text).name) for text in requirements()}


def declared_distributions() -> set[str]:
    """The run-time dependencies, and theirs in turn."""
    waiting = [(text, "") for text in requirements()]
    seen = set()
    while waiting:
        text, asked_by = waiting.pop()
        wanted = Requirement(text)
        if wanted.marker and not wanted.marker.evaluate({"extra": asked_by}):
            continue
        name = canonicalize_name(wanted.name)
        for extra in ("", *wanted.extras):
            if (name, extra) not in seen:
                seen.add((name, extra))
                waiting += [(needed, extra) for needed in distribution(name).requires or ()]
    return {name for name, _ in seen}


def make_environment(folder: Path, fresh: bool) -> Path:
    """Returns its folder of scripts."""
    venv.create(folder, with_pip=fresh, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    if not fresh:
        for name in ("pip", *declared_distributions()):
            found = distribution(name)
            for top in {file.parts[0] for file in found.files or ()} - {"..", "__pycache__"}:
                link = Path(paths["purelib"], top)
                if not link.exists():
                    link.symlink_to(str(found.locate_file(top)))
    return Path(paths["scripts"])


def check(source: str, folder: Path, fresh: bool) -> None:
    scripts = make_environment(folder / "environment", fresh)
    python, warstation = scripts / "python", scripts / "warstation"
    run(python, "-m", "pip", "install", source, folder=folder)
    if not any(scripts.glob("warstation-window*")):
        sys.exit(f"{source} installed no warstation-window")
    run(python, "-c", IMPORT_ALL + SIMULATE, folder=folder)
    classes = ("--target", "target", "--nontarget", "nontarget")
    for name in ("s4", "s7", "s12"):
        run(warstation, "library", "add", f"{name}.edf", "--name", name, *classes, folder=folder)
    given = ROOT / "resources" / "examples" / "labels.csv"
    run(warstation, "label", "s1.edf", "--labels", given, "--out", "out.csv", folder=folder)

    with (folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    targets, others = (
        [float(row["score"]) for row in rows if (row["origin"], row["marker"]) == ("auto", marker)]
        for marker in ("target", "nontarget")
    )
    auc = sum(a > b for a in targets for b in others) / max(1, len(targets) * len(others))
    result = f"{source}: {len(rows)} rows, AUC {auc:.2f} on a simulated subject"
    if len(rows) != 270 or auc < 0.65:
        sys.exit(f"{result}; expected 270 rows and at least 0.65")
    print(result, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fresh", action="store_true", help="install the dependencies anew")
    fresh = parser.parse_args().fresh or os.name == "nt"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        check(str(build_wheel(folder)), folder / "wheel", fresh)
        check(f"git+{ROOT.as_uri()}", folder / "git", fresh)


if __name__ == "__main__":
    main()
