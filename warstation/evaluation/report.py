"""Writing an evaluation's tables and its report."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from warstation.common.files import escape_cell, write_text
from warstation.common.wording import counted
from warstation.evaluation import findings, plots, store
from warstation.evaluation.analysis import Analysis, Estimate
from warstation.evaluation.plan import ABOUT, QUESTION, SCENARIOS, SHOWN, STEP, SWEEPS, TITLES
from warstation.evaluation.results import SOURCES, CurveKey, EvaluationResults
from warstation.labelling.exports.page import embed, render

COLUMNS = ("subject", "method", "mode", "run", "labels", "bca", "auc", "sources")


def write_outputs(folder: Path, analysis: Analysis) -> None:
    _write_csv(folder / store.RESULTS, COLUMNS, _results(analysis.results))
    steps = [f"bca_{n}" for n in SHOWN]
    header = ["method", "mode", *steps, "aupc", "aupc_low", "aupc_high", "sources"]
    _write_csv(folder / store.SUMMARY, header, _summary(analysis))
    if analysis.results.plan.swept:
        header = ["method", "parameter", "value", "labels", "bca", "bca_low", "bca_high"]
        _write_csv(folder / store.SENSITIVITY, header, _sensitivity(analysis))
    else:
        with suppress(OSError):  # An earlier plan's would pass for this one's.
            (folder / store.SENSITIVITY).unlink()
    write_text(folder / store.REPORT, page(analysis))


def page(analysis: Analysis) -> str:
    results, plan, lead = analysis.results, analysis.results.plan, analysis.lead
    name = results.facts.get("Task") or Path(results.facts["Library"]).name
    across = analysis.across()
    pairs = analysis.mode_pairs()
    return render(
        files(__package__).joinpath("report.html").read_text(encoding="utf-8"),
        QUESTION,
        f"{name}: {findings.basis(analysis)}",
        analysis=analysis,
        results=results,
        lead=lead,
        scenarios=SCENARIOS,
        modes=[mode for mode in plan.modes if analysis.of_mode(mode)],
        mode_pairs=pairs,
        across=across,
        across_pairs=[across.pair(*pair) for pair in pairs] if across else [],
        methods={TITLES[name]: ABOUT[name] for _, name in plan.series},
        findings=findings,
        plots=plots,
        embed=embed,
        counted=counted,
    )


def _results(results: EvaluationResults) -> Iterator[list]:
    plan = results.plan
    for member in results.members:
        for mode, method in plan.series:
            for run in range(plan.runs):
                curve = results.curves[CurveKey(member.name, mode, method, run)].tolist()
                about = [escape_cell(member.name), method, mode, run + 1]
                for step, (accuracy, auc, sources, _) in enumerate(curve):
                    yield [*about, STEP * step, accuracy, auc, int(sources)]


def _summary(analysis: Analysis) -> Iterator[list]:
    for series in analysis.series.values():
        means = [series.curve[n].mean if n in series.curve else "" for n in SHOWN]
        area = Estimate.of(series.areas)[:3]
        yield [series.method, series.mode, *means, *area, series.typical(SOURCES)]


def _sensitivity(analysis: Analysis) -> Iterator[list]:
    for method in analysis.results.plan.swept:
        for parameter in SWEEPS:
            for value, series in analysis.sweep(method, parameter).items():
                for count, point in series.curve.items():
                    yield [method, parameter, value, count, *point[:3]]


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[list]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    write_text(path, text.getvalue())


def _cell(value: object) -> object:
    return f"{value:.6g}".replace("nan", "") if isinstance(value, float) else value
