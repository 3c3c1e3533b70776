"""Cutting a candidate into a source, and keeping that on disk for the library's subjects."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import warstation
from warstation.common.array_cache import ArrayCache
from warstation.common.errors import InputError
from warstation.common.folders import cache_folder
from warstation.epochs.cutting import EpochSet, rereference
from warstation.epochs.params import EpochParams
from warstation.labelling.labels import WORDS
from warstation.labelling.scoring.candidates import Candidate
from warstation.labelling.scoring.duplicates import Fingerprint
from warstation.library.subject import Subject
from warstation.transfer.contract import MethodParams, Source

MOST_BYTES = 2 * 10**9
_CODE = ("epochs", "transfer/auto", "labelling/scoring")
"""The packages whose code shapes what is kept."""


@dataclass(frozen=True, eq=False)
class SourceRecipe:
    """How one candidate is to be cut and fitted to the new subject's channels."""

    subject: Candidate
    epoch_params: EpochParams
    matrix: np.ndarray
    """(n_supplied, n_candidate_channels) From its channels to those that it supplies."""
    supplied: tuple[str, ...]
    rows: np.ndarray | None
    """As `Source.channels`."""
    reference: str

    def cut(self, epochs: EpochSet) -> Source:
        """The source, from the candidate's epochs."""
        labels = self.subject.labels[epochs.usable]
        if len(set(labels.tolist())) < 2:
            raise InputError(self.subject.name, _why_one_class(self.subject, epochs), "")
        data = rereference(self.matrix @ epochs.data[epochs.usable], self.supplied, self.reference)
        return Source(self.subject.name, data, labels, self.rows)


def cached_source(
    recipe: SourceRecipe, subject: Subject, summarised: bool
) -> tuple[Source, Fingerprint]:
    """A library subject as a source, from the cache where it is there.

    The key is the subject's signal, events and labels, the recipe, and the code itself.

    Parameters
    ----------
    summarised : Whether to keep the source's `SourceSummary` in place of its epochs.
    """
    from warstation.transfer.auto import source_summary
    from warstation.transfer.auto.domain import Rows

    store, params = ArrayCache(cache_folder() / "sources", MOST_BYTES), recipe.epoch_params
    runs = [replace(run, file="") for run in subject.runs]
    key = repr((_code_digest(), runs, params, recipe.supplied, recipe.reference, summarised))
    key += recipe.matrix.tobytes().hex()

    def compute() -> Mapping[str, np.ndarray]:
        epochs = subject.epochs(params)
        source = recipe.cut(epochs)
        arrays = {"epochs": source.epochs, "labels": source.labels}
        if summarised:
            method_params = MethodParams(params.sfreq, params.window[0])
            arrays = source_summary.summarise(source, method_params).to_arrays()
        arrays |= Fingerprint.of(subject, epochs).to_arrays()
        store.save(key, arrays)
        return arrays

    def rows() -> Rows:
        arrays = store.load(key, only=Rows._fields) or compute()
        return Rows(*(arrays[name] for name in Rows._fields))

    arrays = store.load(key, without=Rows._fields) or compute()
    fingerprint = Fingerprint.from_arrays(arrays)
    if not summarised:
        return Source(subject.name, arrays["epochs"], arrays["labels"], recipe.rows), fingerprint
    summary = source_summary.SourceSummary.from_arrays(subject.name, recipe.rows, arrays, rows)
    return Source.summarised(summary), fingerprint


@cache
def _code_digest() -> str:
    """It tells builds of one version apart. A standalone app has no files, and only its version."""
    digest, package = hashlib.sha256(warstation.__version__.encode()), Path(__file__).parents[2]
    for path in sorted(path for folder in _CODE for path in (package / folder).glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _why_one_class(subject: Candidate, epochs: EpochSet) -> str:
    """Why a subject is left with one class, or none."""
    if subject.stored_tmax < epochs.times[-1]:
        return (
            f"its file held epochs that end at {subject.stored_tmax:g} s, before the window "
            "does. To use it, end the window there"
        )
    label = int(1 not in subject.labels[epochs.usable])
    if label not in subject.labels:
        return f"it has no labelled {WORDS[label]}"
    first = epochs.notes[int(np.argmax(subject.labels == label))]
    return f"with this window none of its {WORDS[label]}s can be used (the first: {first})"
