"""The report's figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from warstation.labelling import averages
from warstation.labelling.averages import Averages, Scalp
from warstation.labelling.exports.page import new_figure
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import NONTARGET, TARGET, WORDS

_COLOURS = {TARGET: "#d55e00", NONTARGET: "#0072b2"}
_LINES = {TARGET: "-", NONTARGET: "--"}
_INK, _FAINT = "#1f2733", "#aab2bd"
_TIME = "Time from onset (ms)"


def averages_figure(evoked: Averages, channel: int, scalp: Scalp | None) -> Figure:
    """One channel's class averages and, where it can be drawn, the scalp map at their peak."""
    figure, times, difference = new_figure(9, 3.0), evoked.times * 1000, evoked.difference
    if scalp is None or difference is None:
        axes = figure.subplots()
    else:
        axes, head = figure.subplots(1, 2, width_ratios=(2.3, 1))
        peak = evoked.peak()
        axes.axvline(times[peak], color=_FAINT, linestyle=":")
        _scalp_map(head, scalp, difference[:, peak])
        head.set_title(f"Target − nontarget, {times[peak]:.0f} ms", fontsize=10)
    axes.axhline(0, color=_FAINT, linewidth=0.8)
    for label, average in evoked.classes.items():
        mean, colour = average.mean[channel], _COLOURS[label]
        name = f"{WORDS[label]} ({average.count:,})"
        axes.plot(times, mean, _LINES[label], color=colour, label=name)
        if average.margin is not None:
            margin = average.margin[channel]
            axes.fill_between(times, mean - margin, mean + margin, color=colour, alpha=0.18, lw=0)
    axes.set(xlabel=_TIME, ylabel=f"{evoked.channels[channel]} (µV)", xlim=times[[0, -1]])
    _legend(axes)
    return figure


def scores_figure(result: LabellingResult, channel: int) -> Figure:
    """The score histogram with the cut, and the ERP image."""
    figure = new_figure(9, 3.3)
    left, right = figure.subplots(1, 2)
    if (histogram := averages.score_histogram(result)) and result.decision:
        edges, counts = histogram
        below = counts[NONTARGET]
        left.stairs(
            below, edges, fill=True, color=_COLOURS[NONTARGET], alpha=0.55, label="nontarget"
        )
        above = below + counts[TARGET]
        left.stairs(above, edges, baseline=below, fill=True, color=_COLOURS[TARGET], label="target")
        cut = float(np.clip(result.decision.threshold, edges[0], edges[-1]))
        left.axvline(cut, color=_INK, linestyle="--", linewidth=1.2, label="cut")
        left.set(xlabel="Score", ylabel="Epochs")
        left.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        _legend(left)
    if image := averages.erp_image(result, channel):
        epochs = result.subject_epochs.epochs
        extent = (epochs.times[0] * 1000, epochs.times[-1] * 1000, len(image.order), 0)
        shown = right.imshow(
            image.values,
            "RdBu_r",
            aspect="auto",
            vmin=-image.limit,
            vmax=image.limit,
            extent=extent,
        )
        right.set(xlabel=_TIME, ylabel="Epochs, highest score first")
        title = f"{epochs.channels[channel]}, moving average of {image.smoothing:,}"
        right.set_title(title, fontsize=10)
        figure.colorbar(shown, ax=right, label="µV")
    return figure


def _scalp_map(axes: Axes, scalp: Scalp, values: np.ndarray) -> None:
    limit = max(float(np.abs(values[scalp.rows]).max()), 1e-6)
    shown = axes.imshow(
        scalp.map(values), "RdBu_r", origin="lower", extent=(-1, 1, -1, 1), vmin=-limit, vmax=limit
    )
    shown.set_clip_path(Circle((0, 0), 1, transform=axes.transData))
    for x, y in averages.head_outline():
        axes.plot(x, y, color=_INK, linewidth=1.2)
    axes.plot(*scalp.places.T, "o", color=_INK, markeredgecolor="white", markersize=3.5, mew=0.5)
    axes.set(xlim=(-1.12, 1.12), ylim=(-1.05, 1.18))
    axes.set_axis_off()
    axes.figure.colorbar(shown, ax=axes, label="µV", shrink=0.7)


def _legend(axes: Axes) -> None:
    axes.legend(frameon=False, ncols=3, fontsize=9, loc="lower left", bbox_to_anchor=(0, 1))
