"""`warstation export`: a saved session's result, without the window."""

import argparse
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from warstation.cli import options, output
from warstation.cli.console import progress_bar
from warstation.common.progress import part


def add_parser(commands: argparse._SubParsersAction) -> None:
    about = "auto-label a saved session and write the result"
    parser = commands.add_parser("export", help=about, description=about.capitalize() + ".")
    parser.add_argument("session", type=Path, metavar="SESSION", help="a .warstation file")
    output.add_output_options(parser)
    options.add_library_option(parser)
    options.add_cut_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from warstation.epochs.runs import open_runs
    from warstation.labelling.labelling_result import LabellingResult
    from warstation.labelling.scoring.models import NeedsLabels
    from warstation.labelling.scoring.pipeline import Pipeline
    from warstation.labelling.session.session import Session
    from warstation.labelling.subject_epochs import prepare_epochs

    with closing(Session.open(args.session)) as session, progress_bar() as progress:
        settings = replace(session.settings, cut=options.chosen_cut(args, session.settings.cut))
        if "library" in args:
            settings = replace(settings, library=str(options.library_path(args)))
        session.check_recordings(part(progress, 0, 0.1))
        output.check_output(args, session.recordings, [args.session])
        runs = open_runs(session.recordings, settings.reading, part(progress, 0.1, 0.4))
        subject_epochs = prepare_epochs(runs, settings, part(progress, 0.4, 0.5))
        try:
            result = Pipeline(subject_epochs, settings, part(progress, 0.5, 1)).result(
                session.labels
            )
        except NeedsLabels as problem:
            manual = subject_epochs.label_array(session.labels)
            result = LabellingResult(
                subject_epochs, settings, manual, notices=(problem.window_text(),)
            )
    output.write_output(args, result, [args.session])
