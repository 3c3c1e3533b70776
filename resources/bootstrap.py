"""Set warstation up in this checkout's .venv, then open the demo or run the tests.

    python resources/bootstrap.py demo [options of `warstation demo`]
    python resources/bootstrap.py test [arguments of pytest]
    python resources/bootstrap.py app            build the standalone app in dist, and check it
    python resources/bootstrap.py install        set up for development, and run nothing

It needs only Python 3.11 or later, and installs again only when pyproject.toml has changed.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
OLDEST_PYTHON = (3, 11)

# Each library that Qt's wheel leaves to the system, and its package on Debian and Ubuntu.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FONTS = "fonts-dejavu-core"
BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*command: str | Path, quietly: bool = False) -> bool:
    output = subprocess.DEVNULL if quietly else None
    try:
        return subprocess.call([str(word) for word in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def script(name: str) -> Path:
    return VENV / "Scripts" / f"{name}.exe" if os.name == "nt" else VENV / "bin" / name


def apt_line(packages: list[str]) -> str:
    return f"    sudo apt-get update && sudo apt-get install {' '.join(packages)}"


def apt_install(packages: list[str]) -> bool:
    """Install as root, or through a sudo that needs no password. Never ask for one."""
    if not shutil.which("apt-get"):
        return False
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if sudo and not succeeds(*sudo, "true", quietly=True):
        return False
    say(f"Installing system packages: {' '.join(packages)}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    succeeds(*apt, "update")  # one unreachable source need not stop the install
    return succeeds(*apt, "install", "-y", "--no-install-recommends", *packages)


def missing(libraries: dict[str, str]) -> dict[str, str]:
    """Those that cannot be loaded."""
    absent = {}
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            absent[library] = package
    return absent


def provide_qt_libraries(on_x11: bool) -> None:
    if sys.platform != "linux":
        return
    absent = missing({**QT_LIBRARIES, **X11_LIBRARIES})
    has_fonts = any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]"))
    packages = [*absent.values(), *([] if has_fonts else [FONTS])]
    if not packages or apt_install(packages):
        return
    if shutil.which("apt-get"):
        say(f"Qt needs system packages that are missing. Install them with:\n{apt_line(packages)}")
    else:
        names = ", ".join([*absent, *([] if has_fonts else ["a font"])])
        say(f"Qt needs {names}. Install what is named with your system's package manager.")
    if any(on_x11 or library in QT_LIBRARIES for library in absent):
        sys.exit("Then run this command again.")


def has_pip() -> bool:
    check = f"import pip, sys; sys.exit(sys.version_info < {OLDEST_PYTHON})"
    return succeeds(script("python"), "-c", check, quietly=True)


def make_venv() -> None:
    if has_pip():
        return
    if VENV.exists() and not (VENV / "pyvenv.cfg").exists() and any(VENV.iterdir()):
        sys.exit(f"{VENV} is not a virtual environment. Move it away and run this command again.")
    say(f"Making {VENV}")
    create = [sys.executable, "-m", "venv", "--clear", VENV]
    if succeeds(*create, quietly=True):
        return
    if not succeeds(*create, "--without-pip"):
        sys.exit(f"{VENV} could not be made. Check that you may write to that folder.")
    # Debian and Ubuntu put ensurepip in a package of its own. Any recent pip can stand in for it.
    lend = ["-m", "pip", "--python", script("python"), "install", "pip"]
    if succeeds(sys.executable, *lend, quietly=True):
        return
    packages = [f"python3.{sys.version_info.minor}-venv"]
    if not (apt_install(packages) and succeeds(*create)):
        sys.exit(
            "This Python cannot make a virtual environment. On Debian or Ubuntu, run:\n"
            f"{apt_line(packages)}\nThen run this command again."
        )


def install(extra: str) -> None:
    project = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(project).hexdigest()
    stamp = VENV / "warstation-installed.txt"
    extras: set[str] = set()
    if stamp.exists() and script("warstation").exists():
        found = stamp.read_text(encoding="utf-8").split()
        extras = set(found[1:]) if digest in found else set()
        if extras and (not extra or extra in extras):
            return
    say("Installing warstation and its libraries. The first time, this takes a few minutes.")
    wanted = f"{ROOT}[{extra}]" if extra else ROOT
    pip = [script("python"), "-m", "pip", "--disable-pip-version-check"]
    # On an older system, an older release with a wheel serves better than one to be compiled.
    if not succeeds(*pip, "install", "--prefer-binary", "--no-compile", "--editable", wanted):
        sys.exit("pip failed; its reason is above. Check the network, then run this command again.")
    # Quicker than pip's own compiling: on every core, and without the libraries' tests.
    tests = r"site-packages.*[/\\]tests[/\\]"
    libraries = VENV / ("Lib" if os.name == "nt" else "lib")
    succeeds(
        script("python"), "-m", "compileall", "-qq", "-j0", "-x", tests, libraries, quietly=True
    )
    stamp.write_text(" ".join([digest, *extras, extra or "plain"]) + "\n", encoding="utf-8")


def run_tests(arguments: list[str]) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # They come first, so that the caller's own -n wins.
    workers = ["-n", str(min(cores, 8)), "--dist", "worksteal"] if cores and cores > 1 else []
    environment = {**os.environ, **dict.fromkeys(BLAS_THREADS, "1")}
    command = [str(script("python")), "-m", "pytest", *workers, *arguments]
    return subprocess.call(command, cwd=ROOT, env=environment)


def main(arguments: list[str]) -> int:
    action, *rest = arguments or [""]
    if action not in ("demo", "test", "app", "install"):
        say(__doc__)
        return 0 if action in ("-h", "--help") else 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"warstation needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    provide_qt_libraries(
        on_x11=action == "app" or (action == "demo" and not os.environ.get("WAYLAND_DISPLAY"))
    )
    make_venv()
    install({"demo": "", "app": "release"}.get(action, "dev"))
    if action == "app":
        build = ROOT / "resources" / "app" / "build.py"
        return subprocess.call([str(script("python")), str(build), *rest])
    if action == "demo":
        return subprocess.call([str(script("warstation")), "demo", *rest])
    return run_tests(rest) if action == "test" else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
