"""Running a function in a network namespace that has only loopback, where LSL reaches nobody."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path


class NoNamespace(Exception):
    pass


@cache
def _entrance():
    if sys.platform != "linux" or not (shutil.which("unshare") and shutil.which("ip")):
        raise NoNamespace("a network namespace needs Linux, unshare and ip")
    enter = ["unshare", "-n" if os.geteuid() == 0 else "-rn", "sh", "-c"]
    command = [*enter, 'ip link set lo up && exec "$@"', "sh"]
    tried = subprocess.run([*command, "true"], capture_output=True, text=True)
    if tried.returncode:
        raise NoNamespace(f"no network namespace can be made: {tried.stderr.strip()}")
    return command


def isolated(function, *args, timeout=240):
    """`function(*args)` in a process of its own. Arguments and result are plain JSON."""
    with tempfile.TemporaryDirectory() as folder:
        config, result = Path(folder, "lsl_api.cfg"), Path(folder, "result.json")
        config.write_text("[multicast]\nResolveScope = machine\n[log]\nlevel = -3\n", "utf-8")
        call = json.dumps([function.__module__, function.__name__, str(result), args])
        done = subprocess.run(
            [*_entrance(), sys.executable, "-m", "tests.live.sandbox", call],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"LSLAPICFG": str(config)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        assert done.returncode == 0, done.stderr[-6000:]
        return json.loads(result.read_text("utf-8"))


def require_isolation():
    """Whatever uses LSL calls this first."""
    if [name for _, name in socket.if_nameindex()] != ["lo"] or "LSLAPICFG" not in os.environ:
        raise RuntimeError("This uses LSL, so it must be called through sandbox.isolated.")


if __name__ == "__main__":
    require_isolation()
    module, name, path, given = json.loads(sys.argv[1])
    Path(path).write_text(json.dumps(getattr(import_module(module), name)(*given)), "utf-8")
