"""Errors as the window tells them.

A remedy may name the command line's flags. The window has fields and buttons for those.
"""

import re

from warstation.common.errors import InputError

_FLAG = r"--[a-z][a-z-]+"
_MENTIONS = (
    rf" \({_FLAG}[^)]*\)",
    rf" with {_FLAG}( [A-Z]+)?(,? or in the [^.]*dialog)?(?=[.,])",
    rf", or [^.,]* {_FLAG}[^.]*",
    rf"[^.]* {_FLAG}[^.]*\.",
)
"""From the narrowest to the whole sentence."""


def has_flags(remedy: str) -> bool:
    return without_flags(remedy) != remedy.strip()


def without_flags(remedy: str) -> str:
    for mention in _MENTIONS:
        remedy = re.sub(mention, "", remedy)
    return remedy.strip()


def error_text(error: InputError, between: str = "\n\n") -> str:
    """The cause, then the remedy."""
    cause = f"{error.where}: {error.cause.rstrip('.')}."
    return f"{cause}{between}{without_flags(error.remedy)}".rstrip()
