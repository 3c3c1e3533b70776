"""`warstation label`: the main job, without the window."""

import argparse
from dataclasses import replace
from pathlib import Path

from warstation.cli import event_options, options, output
from warstation.cli.console import notify, progress_bar
from warstation.cli.reading import add_reading_options, reading_options
from warstation.common.errors import InputError
from warstation.common.progress import part
from warstation.common.wording import listed


def add_parser(commands: argparse._SubParsersAction) -> None:
    about = "label a recording's epochs and write them to a CSV"
    parser = commands.add_parser("label", help=about, description=about.capitalize() + ".")
    parser.add_argument(
        "recordings", type=Path, nargs="+", metavar="RECORDING", help="one subject's runs, in order"
    )
    output.add_output_options(parser)
    parser.add_argument("--labels", type=Path, metavar="TABLE", help="the labels that you have")
    options.add_method_option(parser)
    event_options.add_event_options(parser)
    options.add_cut_options(parser)
    options.add_model_options(parser)
    options.add_artefact_options(parser)
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from warstation.epochs.artefacts import misplaced_marks
    from warstation.epochs.runs import open_runs
    from warstation.labelling.label_tables import read_labels
    from warstation.labelling.scoring.pipeline import Pipeline
    from warstation.labelling.subject_epochs import prepare_epochs
    from warstation.recordings.formats.bids import subject_runs

    settings = options.model_settings(args, args.method)
    settings = replace(
        settings, reading=reading_options(args), cut=options.chosen_cut(args, settings.cut)
    )
    inputs = [args.events] if args.events else []
    paths = subject_runs(args.recordings)
    output.check_output(args, paths, inputs)
    if not settings.method_spec.takes_kernel and args.kernel != "linear":
        title = settings.method_spec.title
        notify(f"--kernel is for the paper's methods, and does not change {title}.")
    if settings.target_share and not settings.method_spec.gives_probabilities:
        notify(f"--target-share does not change {settings.method_spec.title}.")
    with progress_bar() as progress:
        runs = open_runs(paths, settings.reading, part(progress, 0, 0.4))
        traces = [run.trace for run in runs]
        if faults := misplaced_marks(traces, settings.bad_spans, settings.bad_channels):
            remedy = (
                "Correct --bad-span or --bad-channels; `warstation inspect` shows what is there."
            )
            raise InputError(paths[0], faults[0], remedy)
        recordings = [run.recording for run in runs]
        settings = replace(settings, selection=event_options.event_selection(args, recordings))
        subject_epochs = prepare_epochs(runs, settings, part(progress, 0.4, 0.5))
        subject_epochs.require_epochs()
        labels, notices = (
            read_labels(args.labels, recordings, list(subject_epochs.index))
            if args.labels
            else ({}, [])
        )
        result = Pipeline(subject_epochs, settings, part(progress, 0.5, 1)).result(labels)
    if unknown := set(settings.exclude) - {use.name for use in result.uses}:
        hint = " Give the flag once for each subject." * any("," in name for name in unknown)
        notices.append(f"--exclude: the library has no subject {listed(sorted(unknown))}.{hint}")
    output.write_output(args, result, inputs)
    notify(*notices, *options.source_window_hints(settings, subject_epochs.epoch_params))
