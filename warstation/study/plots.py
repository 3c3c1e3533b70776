"""The report's figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warstation.labelling.exports.page import new_figure
from warstation.study.analysis import Analysis, Series
from warstation.study.looks import LOOKS
from warstation.study.plan import PAPER_VALUES, SHOWN, SWEEPS, TITLES

_SYMBOLS = {"sigma": "σ", "lam": "λ"}
_SHADES = ("#9ecae1", "#5ba3d0", "#2b75b5", "#0d4a90", "#1f2733")
_GREY = "#aab2bd"


def learning_curves(series: list[Series], each_subject: bool = False) -> Figure:
    figure = new_figure(height=3.2 if each_subject else 4.2)
    axes = figure.add_subplot()
    for one in series:
        _draw(axes, one, one.title, LOOKS[one.method].dashed)
    if each_subject:
        lines = axes.plot(list(series[0].curve), series[0].by_subject().T[: len(series[0].curve)])
        for line in lines:
            line.set(color=_GREY, linewidth=0.7, zorder=1)
        lines[0].set_label("each subject")
    _finish(axes)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    return figure


def offline_against_online(pairs: list[tuple[Series, Series]]) -> Figure:
    figure = new_figure()
    panels = figure.subplots(1, len(pairs), sharey=True, squeeze=False)[0]
    for axes, pair in zip(panels, pairs, strict=True):
        for one in pair:
            _draw(axes, one, f"{one.title} {one.mode}", one.mode == "online")
        _finish(axes)
        axes.label_outer()
        axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=9)
    return figure


def sensitivity(analysis: Analysis, method: str) -> Figure:
    figure = new_figure(height=2.9)
    for axes, parameter in zip(figure.subplots(1, 2, sharey=True), SWEEPS, strict=True):
        sweep = analysis.sweep(method, parameter)
        places = np.log10(list(sweep))
        for count, shade in zip(SHOWN, _SHADES, strict=True):
            if all(count in series.curve for series in sweep.values()):
                means = [series.curve[count].mean for series in sweep.values()]
                axes.plot(places, means, "o-", color=shade, markersize=3, label=f"{count} labels")
        axes.axvline(np.log10(PAPER_VALUES[parameter]), color=_GREY, linewidth=0.8, linestyle=":")
        axes.set_xticks(places, [f"{value:g}" for value in sweep])
        axes.set(xlabel=_SYMBOLS[parameter], ylabel=f"Balanced accuracy of {TITLES[method]}")
        axes.label_outer()
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    return figure


def _draw(axes: Axes, series: Series, name: str, dashed: bool) -> None:
    colour, counts = LOOKS[series.method].colour, list(series.curve)
    mean, low, high, _ = np.array(list(series.curve.values())).T
    axes.plot(counts, mean, "--" if dashed else "-", color=colour, linewidth=1.8, label=name)
    axes.fill_between(counts, low.clip(0, 1), high.clip(0, 1), color=colour, alpha=0.09, lw=0)


def _finish(axes: Axes) -> None:
    axes.axhline(0.5, color=_GREY, linewidth=0.8, linestyle=":", zorder=0)
    axes.set(xlabel="Labels of the new subject", ylabel="Balanced accuracy")
    axes.margins(x=0)
