"""What an exported file says of its own making, and how it is known again."""

from pathlib import Path

from warstation import __version__
from warstation.labelling.exports.describe import settings_facts
from warstation.labelling.labelling_result import LabellingResult

_STAMP = "Labelled with warstation"
_HEAD_BYTES = 65_536


def provenance(result: LabellingResult) -> list[str]:
    """Sentences on the release, the settings, the accuracy and any warnings."""
    settings = "; ".join(f"{name}: {text}" for name, text in settings_facts(result).items())
    sentences = [f"{_STAMP} {__version__}.", f"{settings}.", result.accuracy_text()]
    return list(filter(None, [*sentences, *result.warnings()]))


def is_export(path: Path) -> bool:
    """Whether a file has `provenance` near its start, which tells an export from a recording."""
    try:
        with path.open("rb") as file:
            return _STAMP.encode() in file.read(_HEAD_BYTES)
    except OSError:
        return False
