"""Repeated stimuli: the scores of each picture's or marker's epochs, pooled.

This runs on a finished result, so neither pictures nor markers can reach the model.
"""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from scipy.special import expit, logit

from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import EXCLUDED


@dataclass(frozen=True, eq=False)
class Item:
    """One picture or marker, with the model's opinion of it."""

    name: str
    picture: str
    epochs: np.ndarray
    """The indices of all its epochs."""
    score: float | None
    """The sum of its epochs' log likelihood ratios or, with no probabilities, of how far their
    scores lie above the balanced cut. None where none of them has a score."""
    probability: float | None
    """That it is a target, if each of its showings is one or none is."""


def ranked_items(result: LabellingResult) -> list[Item]:
    """An item for each picture, or for each marker where there is none, the best first.

    Excluded epochs are not pooled. Nor are noisy ones, as in averages, unless an item has no other.
    """
    subject, scores = result.subject_epochs, result.epoch_scores
    groups: dict[tuple[str, str], list[int]] = {}
    for i, stimulus in enumerate(subject.stimuli):
        key = stimulus.picture, "" if stimulus.picture else stimulus.marker
        groups.setdefault(key, []).append(i)
    names = _short_names([picture for picture, _ in groups if picture])
    items = []
    for (picture, marker), members in groups.items():
        epochs, score, probability = np.array(members), None, None
        pooled = epochs[subject.epochs.usable[epochs] & (result.labels[epochs] != EXCLUDED)]
        if not (noisy := subject.epochs.noisy[pooled]).all():
            pooled = pooled[~noisy]
        if scores is not None and len(pooled):
            score = float((scores.scores[pooled] - scores.threshold).sum())
            if scores.probabilities is not None and scores.belief is not None:
                prior = logit(scores.belief.target_share)
                score = float((logit(scores.probabilities[pooled]) - prior).sum())
                probability = float(expit(prior + score))
        items.append(Item(names.get(picture, marker), picture, epochs, score, probability))
    return sorted(items, key=lambda item: np.inf if item.score is None else -item.score)


def _short_names(paths: list[str]) -> dict[str, str]:
    """Each path without the folders that all of them share."""
    parts = [PurePath(path).parts for path in paths]
    folders = zip(*(one[:-1] for one in parts), strict=False)
    shared = next(
        (depth for depth, names in enumerate(folders) if len(set(names)) > 1),
        min(map(len, parts), default=1) - 1,
    )
    return {
        path: PurePath(*one[shared:]).as_posix() for path, one in zip(paths, parts, strict=True)
    }
