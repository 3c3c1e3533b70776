"""The report's figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warstation.evaluation.analysis import Analysis, Series
from warstation.evaluation.line_styles import LINE_STYLES
from warstation.evaluation.plan import PAPER_VALUES, SHOWN, SWEEPS, TITLES
from warstation.labelling.exports.page import new_figure

_SYMBOLS = {"sigma": "σ", "lam": "λ"}
_SHADES = ("#9ecae1", "#5ba3d0", "#2b75b5", "#0d4a90", "#1f2733")
_GREY = "#aab2bd"


def each_subject(series: Series) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    _line(axes, series, "mean")
    _band(axes, series)
    accuracy = series.measured.T
    lines = axes.plot(list(series.curve), accuracy, color=_GREY, linewidth=0.7, zorder=1)
    lines[0].set_label("each subject")
    _finish(axes)
    _legend(axes)
    return figure


def learning_curves(series: list[Series]) -> Figure:
    """Plot the learning curves.

    All together, and below that each alone with its band: together they hide one another.
    """
    figure = new_figure(height=5.0)
    grid = figure.add_gridspec(2, height_ratios=(5, 2))
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    axes = above.add_subplot()
    panels = below.subplots(1, len(series), sharey=True, squeeze=False)[0]
    for panel, one in zip(panels, series, strict=True):
        _line(axes, one, one.title)
        _line(panel, one, one.title)
        _band(panel, one)
        _finish(panel)
        panel.set(xlabel="", ylabel="", xticks=[n for n in (0, 40, 80) if n in one.curve])
        panel.set_title(one.title, fontsize=9)
    _finish(axes)
    _legend(axes)
    return figure


def offline_against_online(pairs: list[tuple[Series, Series]]) -> Figure:
    figure = new_figure()
    panels = figure.subplots(1, len(pairs), sharey=True, squeeze=False)[0]
    for axes, pair in zip(panels, pairs, strict=True):
        for one in pair:
            _line(axes, one, f"{one.title} {one.mode}", one.mode == "online")
            _band(axes, one)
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
    _legend(axes)
    return figure


def _line(axes: Axes, series: Series, name: str, dashed: bool | None = None) -> None:
    look, means = LINE_STYLES[series.method], [point.mean for point in series.curve.values()]
    style = "--" if (look.dashed if dashed is None else dashed) else "-"
    axes.plot(list(series.curve), means, style, color=look.colour, linewidth=1.8, label=name)


def _band(axes: Axes, series: Series) -> None:
    _, low, high, _ = np.array(list(series.curve.values())).T
    colour = LINE_STYLES[series.method].colour
    axes.fill_between(list(series.curve), low, high, color=colour, alpha=0.14, linewidth=0)


def _legend(axes: Axes) -> None:
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)


def _finish(axes: Axes) -> None:
    axes.axhline(0.5, color=_GREY, linewidth=0.8, linestyle=":", zorder=0)
    axes.set(xlabel="Labels of the new subject", ylabel="Balanced accuracy")
    axes.margins(x=0)
