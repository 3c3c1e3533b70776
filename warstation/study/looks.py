"""Each method's line, in the report and in the window."""

from typing import NamedTuple


class Look(NamedTuple):
    colour: str
    """Clear on white and on black. A method and its form with selection share one."""
    dashed: bool = False


LOOKS = {
    "auto": Look("#e06a10"),
    "warsds": Look("#1f86d0"),
    "war": Look("#1f86d0", True),
    "owarsds": Look("#1f86d0"),
    "owar": Look("#1f86d0", True),
    "arrls": Look("#b39700"),
    "tlsds": Look("#109e73"),
    "tl": Look("#109e73", True),
    "bl2": Look("#c2589d"),
    "bl1": Look("#7b8491", True),
}
