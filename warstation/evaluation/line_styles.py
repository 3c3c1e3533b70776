"""Each method's line, in the report and in the window."""

from typing import NamedTuple


class LineStyle(NamedTuple):
    """The colour and dashing of a method's curve."""

    colour: str
    """Clear on white and on black. A method and its form with selection share one."""
    dashed: bool = False


LINE_STYLES = {
    "auto": LineStyle("#e06a10"),
    "warsds": LineStyle("#1f86d0"),
    "war": LineStyle("#1f86d0", True),
    "owarsds": LineStyle("#1f86d0"),
    "owar": LineStyle("#1f86d0", True),
    "arrls": LineStyle("#b39700"),
    "tlsds": LineStyle("#109e73"),
    "tl": LineStyle("#109e73", True),
    "bl2": LineStyle("#c2589d"),
    "bl1": LineStyle("#7b8491", True),
}
