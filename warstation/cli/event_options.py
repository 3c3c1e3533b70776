"""The flags that choose which events give epochs."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from warstation.cli.console import notify
from warstation.cli.options import Joined, names, number

if TYPE_CHECKING:
    from warstation.epochs.stimuli import EventSelection
    from warstation.recordings.recording import Recording


def add_event_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("which events give epochs", "Default: every stimulus marker.")
    group.add_argument(
        "--markers", type=names, action=Joined, help="only these markers: 1,2 or target,standard"
    )
    other = group.add_mutually_exclusive_group()
    other.add_argument("--events", type=Path, metavar="TABLE", help="a table of onsets")
    other.add_argument("--every", type=number, metavar="SECONDS", help="a fixed grid")


def event_selection(
    args: argparse.Namespace, recordings: "Sequence[Recording]"
) -> "EventSelection":
    from warstation.common.errors import InputError
    from warstation.epochs.stimuli import EventSelection
    from warstation.recordings.events.event_tables import read_events

    if args.markers and args.every is not None:
        raise InputError("--every", "a fixed grid has no markers", "Leave out --markers.")
    table = tuple(read_events(args.events, recordings, notify)) if args.events else None
    return EventSelection(args.markers, table, args.every)
