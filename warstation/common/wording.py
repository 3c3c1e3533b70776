"""Counts, lists and shortened text for messages."""

from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 epoch" or "1,200 epochs"."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def shortened(text: str, longest: int = 40) -> str:
    """Text from a file, cut to `longest` characters on one printable line."""
    shown = "".join(c if c.isprintable() else " " for c in text[:longest])
    return shown + ("…" if len(text) > longest else "")


def listed(names: Iterable[str], most: int = 12) -> str:
    """The first `most` names with commas between, and how many more there are."""
    names = list(names)
    shown = ", ".join(shortened(name) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
