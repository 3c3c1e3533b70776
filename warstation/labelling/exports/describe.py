"""How a result came about, in words, for the report, the BIDS sidecar and the window."""

from dataclasses import asdict

from warstation.labelling.cuts import LIKELY, Cut
from warstation.labelling.result import Result
from warstation.labelling.sources import SourceUse
from warstation.recordings.wording import counted, listed


def cut_name(cut: Cut) -> str:
    if cut == LIKELY:
        return "more likely than not"
    return {
        "top": f"the top {cut.value:,.0f}",
        "probability": f"probability above {cut.value:g}",
        "score": f"score above {cut.value:.4g}",
    }.get(cut.kind, cut.kind)


def settings_facts(result: Result) -> dict[str, str]:
    settings, recipe = result.settings, result.material.recipe
    selection, channels = settings.selection, result.material.epochs.channels
    if selection.every is not None:
        events = f"one every {selection.every:g} s"
    else:
        which = "all stimulus markers" if selection.markers is None else "the markers "
        where = "the recording" if selection.table is None else "an events table"
        events = f"{which}{listed(selection.markers or (), 50)} of {where}"
    if selection.added:
        events += f", and {len(selection.added):,} placed by the operator"
    high = min(recipe.high_edge(run.trace.rate) for run in result.material.runs)
    kernel = "" if settings.method == "auto" else f", {settings.kernel} kernel"
    reading = [
        f"{name.replace('_', ' ')}: {listed(value, 300) if isinstance(value, tuple) else value}"
        for name, value in asdict(settings.reading).items()
        if value is not None
    ]
    facts = {
        "Method": settings.method + kernel if result.outcome else "none: manual labels only",
        "Cut": cut_name(settings.cut) if result.outcome else "",
        "Events": events,
        "Window": f"{recipe.window[0]:g} to {recipe.window[1]:g} s, at {recipe.rate:g} Hz",
        "Band": f"{recipe.band[0]:g} to {high:g} Hz",
        "Reference": "as recorded" if recipe.reference == "none" else recipe.reference,
        "Usable channels": listed(channels, 300),
        "Chosen channels": listed(recipe.channels or (), 300),
        "Tasks": listed(settings.tasks or ()),
        "Read with": "; ".join(reading),
    }
    return {name: text for name, text in facts.items() if text}


def ranked_sources(result: Result) -> list[tuple[SourceUse, float | None, str]]:
    """Each library subject, its share and what became of it, with the heaviest first."""
    weights = result.outcome.weights if result.outcome else {}
    aside = result.outcome.set_aside if result.outcome else ()
    rows = []
    for use in result.uses:
        weight = weights.get(use.name)
        if use.left_out:
            status = f"Left out: {use.left_out}"
        elif use.name in aside:
            status = "Set aside by the evidence"
        else:
            status = "Not chosen" if weight == 0 else "Used"
        rows.append((use, weight, status))
    return sorted(rows, key=lambda row: 1 if row[1] is None else -row[1])


def channel_text(use: SourceUse, most: int = 12) -> str:
    if not use.channels:
        return ""
    text = counted(len(use.channels), "channel")
    if use.interpolated:
        text += f"; {listed(use.interpolated, most)} interpolated"
    return text + "; matched by order" * use.by_order + "; by differences" * use.by_differences
