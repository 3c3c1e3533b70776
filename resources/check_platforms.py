"""Ask a resolver whether each supported system can install warstation without compiling.

    python resources/check_platforms.py

It needs uv (the `release` extra) and the package index, and installs nothing. A system passes if
the releases that an installer would pick are the same as those it picks among wheels alone.
"""

import os
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


@dataclass(frozen=True)
class System:
    """A system as uv names it, and as environment markers see it."""

    name: str
    target: str
    sys_platform: str
    machine: str
    macos: int = 0

    def requirements(self, python: str) -> str:
        """The dependencies whose markers hold there. uv itself knows no `platform_version`."""
        environment = {
            "sys_platform": self.sys_platform,
            "platform_machine": self.machine,
            "platform_version": f"Darwin Kernel Version {self.macos + 9}.6.0" if self.macos else "",
            "python_version": python,
        }
        listed = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["dependencies"]
        return "\n".join(
            str(wanted).partition(";")[0]
            for wanted in map(Requirement, listed)
            if not wanted.marker or wanted.marker.evaluate(environment)
        )


SYSTEMS = (
    System("Windows, x86-64", "x86_64-pc-windows-msvc", "win32", "AMD64"),
    System("Linux, x86-64, glibc 2.35", "x86_64-manylinux_2_35", "linux", "x86_64"),
    System("macOS 13, Intel", "x86_64-apple-darwin", "darwin", "x86_64", 13),
    System("macOS 14, Intel", "x86_64-apple-darwin", "darwin", "x86_64", 14),
    System("macOS 13, Apple silicon", "aarch64-apple-darwin", "darwin", "arm64", 13),
    System("macOS 14, Apple silicon", "aarch64-apple-darwin", "darwin", "arm64", 14),
)


def problem(system: System, python: str) -> str:
    """What stands in the way of an install from wheels, or nothing."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", "--no-header", "--no-annotate"]
    command += ["--python-platform", system.target, "--python-version", python, "-"]
    picks = []
    for options in (["--only-binary", ":all:"], []):
        done = subprocess.run(
            command + options,
            input=system.requirements(python),
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": f"{system.macos or 13}.0"},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            return " ".join(done.stderr.split())
        picks.append(set(done.stdout.split()))
    wheels, newest = picks
    return f"no wheels for {', '.join(sorted(newest - wheels))}" if newest != wheels else ""


def main() -> int:
    failed = False
    for system, python in product(SYSTEMS, PYTHONS):
        if (system.sys_platform, system.machine, python) == ("darwin", "x86_64", "3.14"):
            continue  # Numba left Intel Macs before it reached this Python.
        found = problem(system, python)
        print(f"{system.name}, Python {python}: {found or 'wheels'}", flush=True)
        failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
