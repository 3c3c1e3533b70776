"""Build the standalone app for this system as a zip file, then unpack that and check it.

    python resources/app/build.py [--folder FOLDER] [--no-check | --no-build]

It needs this checkout's dependencies and its `release` extra.
"""

import argparse
import platform
import runpy
import shutil
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

from check import check_app

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
NAME = "warstation.app" if SYSTEM == "macos" else "warstation"


def build(folder: Path) -> Path:
    places = ["--workpath", str(folder / "work"), "--distpath", str(folder / "built")]
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *places]
    subprocess.run([*command, str(HERE / "warstation.spec")], check=True)
    return folder / "built" / NAME


def pack(app: Path, archive: Path) -> None:
    """Links stay links, as the libraries of Linux and macOS need."""
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for path in sorted(app.rglob("*")):
            name = path.relative_to(app.parent).as_posix()
            if path.is_symlink():
                entry = zipfile.ZipInfo(name)
                entry.external_attr = (stat.S_IFLNK | 0o777) << 16
                packed.writestr(entry, str(path.readlink()))
            else:
                packed.write(path, name)


def unpack(archive: Path, folder: Path) -> Path:
    """Return the folder of the two programs. Python's own unpacking drops links and modes."""
    if SYSTEM == "windows":
        shutil.unpack_archive(archive, folder)
    else:
        subprocess.run(["unzip", "-q", archive, "-d", folder], check=True)
    return folder / NAME / ("Contents/MacOS" if SYSTEM == "macos" else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, default=ROOT / "dist", help="default: dist")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--no-check", action="store_true", help="only build")
    only.add_argument("--no-build", action="store_true", help="only check the last build")
    args = parser.parse_args()
    folder = args.folder.resolve()
    version = runpy.run_path(str(ROOT / "warstation" / "__init__.py"))["__version__"]
    archive = folder / f"warstation-{version}-{SYSTEM}-{platform.machine().lower()}.zip"
    if not args.no_build:
        pack(build(folder), archive)
        print(f"Built {archive}, {archive.stat().st_size / 1e6:.0f} MB", flush=True)
    if not args.no_check:
        trial = folder / "check"
        shutil.rmtree(trial, ignore_errors=True)
        trial.mkdir()
        check_app(unpack(archive, trial / "Zoë's lab"), trial)


if __name__ == "__main__":
    main()
