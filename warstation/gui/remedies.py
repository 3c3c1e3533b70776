"""Errors as the window tells them.

A remedy may name the command line's flags. The window has fields and buttons for those.
"""

import re

from warstation.common.errors import InputError

_FLAG = r"--[a-z][a-z-]+"
_ASIDES = rf" \({_FLAG}[^)]*\)|, such as {_FLAG}( -?\d+(\.\d+)?)*"
_MENTIONS = (
    _ASIDES,
    rf" with {_FLAG}( [A-Z]+)?(,? or in the [^.]*dialog)?(?=[.,])",
    rf", or [^.,]* {_FLAG}[^.]*",
    rf"[^.]* {_FLAG}[^.]*\.",
)
"""From the narrowest to the whole sentence."""


def has_flags(remedy: str) -> bool:
    return without_flags(remedy) != remedy.strip()


def without_asides(text: str) -> str:
    """For notices and causes, which may quote the user's names: no sentence is dropped."""
    return re.sub(_ASIDES, "", text)


def without_flags(remedy: str) -> str:
    for mention in _MENTIONS:
        remedy = re.sub(mention, "", remedy)
    return remedy.strip()


def error_text(error: InputError, between: str = "\n\n") -> str:
    """The cause, then the remedy."""
    cause = f"{error.where}: {without_asides(error.cause).rstrip('.')}."
    return f"{cause}{between}{without_flags(error.remedy)}".rstrip()
