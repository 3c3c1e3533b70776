"""A self-contained HTML page with plots in it, for any report."""

import base64
import io
import platform
import warnings
from contextlib import suppress
from datetime import datetime
from importlib import metadata
from typing import Any

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.text import Text

from warstation import __version__

_PACKAGES = ("numpy", "scipy", "numba", "scikit-learn", "mne", "matplotlib")
_INK, _LINE = "#1f2733", "#aab2bd"
_DPI = 170


def render(body: str, title: str, subtitle: str = "", **values: Any) -> str:
    """The whole page around `body`, a Jinja2 template of our own. Every value is escaped.

    `layout.html` lists the classes to use, and has the macros `table(header, rows)` and
    `facts(pairs)`. The page ends with the `versions`.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.from_string(
        "{% extends 'layout.html' %}{% block body %}" + body + "{% endblock %}"
    )
    timestamp = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")
    return page.render(
        title=title, subtitle=subtitle, made=timestamp, versions=versions(), **values
    )


def new_figure(width: float = 9.0, height: float = 3.2) -> Figure:
    """A Matplotlib figure for the page.

    In inches; 9 fills the page. It belongs to no window, so any thread may draw it.
    """
    return Figure((width, height), layout="constrained", facecolor="white")


def embed(figure: Figure, description: str) -> Markup:
    """The figure in the page's style, as an `<img>`.

    No text is read as mathtext, so a logarithmic axis needs a plain formatter.
    """
    for axes in figure.axes:
        axes.spines[[side for side in ("top", "right") if side in axes.spines]].set_visible(False)
        axes.spines[:].set_color(_LINE)
        axes.tick_params(color=_LINE, labelcolor=_INK, labelsize=9)
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_usetex(False)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(picture, format="png", dpi=_DPI)
    data = base64.b64encode(picture.getvalue()).decode("ascii")
    return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(description, data)


def versions() -> dict[str, str]:
    """The versions of the packages that shape the numbers and the plots."""
    by_package = {"warstation": __version__, "Python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            by_package[name] = metadata.version(name)
    return by_package | {"System": f"{platform.system()} {platform.machine()}"}
