"""Writing a result from the command line."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from warstation.cli.console import notify
from warstation.common.errors import InputError

if TYPE_CHECKING:
    from warstation.labelling.result import Result


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the labels CSV")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def check_output(
    args: argparse.Namespace, recordings: Sequence[Path], others: Sequence[Path]
) -> None:
    """Refuse before the work is done, not after. `others` are inputs that must not be replaced."""
    from warstation.labelling.exports.formats import check_destination

    check_destination(args.out, recordings, others)
    if args.out.is_file() and not args.overwrite:
        raise InputError(args.out, "it exists already", "Choose another name, or add --overwrite.")


def write_output(args: argparse.Namespace, result: "Result", others: Sequence[Path]) -> None:
    from warstation.labelling.exports.formats import export

    export(args.out, result, others)
    notify(*result.material.notices, *result.notices, *result.warnings())
    print(*filter(None, (result.count_text(), result.cut_text(), result.trust_text())), sep="\n")
    print(f"Wrote {args.out}")
