"""The errors that an operator is meant to read."""

from os import PathLike


class InputError(Exception):
    """Input that cannot be used, told as where, why and what to do about it."""

    def __init__(self, where: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(where, cause, remedy)
        self.where, self.cause, self.remedy = str(where), cause, remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.cause.rstrip('.')}. {self.remedy}"

    def sentences(self) -> str:
        """The cause and the remedy, for where the file goes without saying."""
        return f"{self.cause[:1].upper()}{self.cause[1:]}. {self.remedy}"


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def newer_release(where: str | PathLike[str], found: object, known: int) -> InputError:
    """The refusal of a stored format that this release does not know."""
    return InputError(
        where,
        f"it was saved by a newer release of warstation (format {found}; this one reads up to "
        f"{known})",
        "Update warstation to open it. Nothing was changed.",
    )
