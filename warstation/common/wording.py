"""Small pieces of the sentences that readers write."""

from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def shortened(text: str, longest: int = 40) -> str:
    """Text from a file, made fit for one line of a message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:longest])
    return shown + ("…" if len(text) > longest else "")


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    shown = ", ".join(shortened(name) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
