"""The command line. Each command's module imports what is heavy only when it runs."""

import argparse
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path

from warstation import __version__
from warstation.cli.console import RESPELL, notify
from warstation.common.errors import InputError

_COMMANDS = (
    "window", "demo", "inspect", "library", "label", "batch", "highlights", "export", "evaluate",
    "live", "replay", "shortcut",
)  # fmt: skip


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and give its exit code. Anything but a command opens the window."""
    _prepare_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if not words or words[0] not in (*_COMMANDS, "-h", "--help", "--version"):
            _check_no_command(words)
            words.insert(0, "window")
        args = _parser().parse_args(words)
        return int(args.run(args) or 0)
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        notify(f"warstation: {error}")
        return 2
    except MemoryError:
        print("warstation: out of memory. Close other programs, or use less data.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("warstation: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # Whatever read the output has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        if error.filename is None:
            raise
        remedy = "Check its name, and that you may use its folder."
        notify(f"warstation: {error.filename}: it cannot be used ({error.strerror}). {remedy}")
        return 2


def _check_no_command(words: Sequence[str]) -> None:
    """A misspelt or misplaced command would otherwise be taken for a recording."""
    if words and words[0].isalpha() and not Path(words[0]).exists():
        like = get_close_matches(words[0].lower(), _COMMANDS, 1)
        remedy = f"Did you mean `warstation {like[0]}`?" if like else "See `warstation --help`."
        raise InputError(words[0], "there is no such file or command", remedy)
    if len(words) > 2 and words[0] == "--library" and words[2] in _COMMANDS:
        raise InputError("--library", "it comes before the command", f"Put it after {words[2]}.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="warstation",
        usage="warstation [RECORDING... | SESSION | PROJECT | FOLDER]\n"
        "       warstation COMMAND ...",
        description="Label a few EEG epochs; transfer from earlier subjects labels the rest. "
        "With no command, the window opens.",
    )
    parser.add_argument("--version", action="version", version=f"warstation {__version__}")
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", prog="warstation", required=True
    )
    for name in _COMMANDS:
        import_module(f"warstation.cli.{name}").add_parser(commands)
    return parser


def _prepare_streams() -> None:
    """A launcher with no console has no streams, and an old console cannot show every letter."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=RESPELL)
