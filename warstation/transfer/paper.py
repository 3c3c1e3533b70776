"""The paper's recipe: 20 principal components, scaled to [0, 1], then wAR."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from warstation.transfer.contract import Prediction, Source
from warstation.transfer.estimators import OWARSDS, WARSDS

COMPONENTS = 20


def flatten(epochs: np.ndarray) -> np.ndarray:
    """Remove each channel's mean from each epoch. (n, channels, times) -> (n, features)."""
    centred = epochs - epochs.mean(axis=2, keepdims=True, dtype=np.float64)
    return centred.reshape(len(epochs), epochs.shape[1] * epochs.shape[2])


@dataclass(frozen=True, eq=False)
class Moments:
    """Enough of some rows to find their principal components, alone or with more rows."""

    count: int
    total: np.ndarray
    scatter: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray) -> "Moments":
        return cls(len(rows), rows.sum(axis=0), rows.T @ rows)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.count + other.count, self.total + other.total, self.scatter + other.scatter
        )

    def components(self) -> np.ndarray:
        """(features, 20 or fewer): as many as the rows span, the largest first."""
        size = len(self.total)
        centred = self.scatter - np.outer(self.total, self.total / max(self.count, 1))
        values, vectors = eigh(centred, subset_by_index=(max(0, size - COMPONENTS), size - 1))
        spanned = max(1, np.count_nonzero(values > 1e-10 * values[-1]))
        vectors = vectors[:, ::-1][:, :spanned]
        # With no bias term a component's sign matters, so it must not be left to LAPACK.
        return vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(spanned)])


def unit_range(rows: np.ndarray, by: np.ndarray | None = None) -> np.ndarray:
    """Scale each column so that `by`, by default the rows themselves, spans [0, 1]."""
    by = rows if by is None else by
    span = np.ptp(by, axis=0)
    return (rows - by.min(axis=0)) / np.where(span > 0, span, 1)


def offline_features(domains: Sequence[np.ndarray]) -> list[np.ndarray]:
    """One basis for all the domains' epochs, then each domain scaled on its own."""
    moments = Moments.of(flatten(domains[0]))
    for epochs in domains[1:]:
        moments += Moments.of(flatten(epochs))
    basis = moments.components()
    return [unit_range(flatten(epochs) @ basis) for epochs in domains]


class Offline:
    """Algorithm 1 on a pool of epochs; with `k=1`, wAR on every source."""

    def __init__(self, sources: Sequence[Source], epochs: np.ndarray, kernel: str, k: int) -> None:
        *known, new = offline_features([*(source.epochs for source in sources), epochs])
        self._model = WARSDS(kernel, k=k)
        self._model.fit(known, [source.labels for source in sources], new, np.full(len(new), -1))
        self._first = Prediction(self._model.scores_, 0.0, self._model.weights_)

    def predict(self, labels: np.ndarray) -> Prediction:
        if not (labels >= 0).any():
            return self._first
        # The previous classifier is always the one with no labels, so that the same labels give
        # the same result however many times the operator asked along the way.
        self._model.update(labels, self._first.scores > 0)
        return Prediction(self._model.scores_, 0.0, self._model.weights_)


class Online:
    """Algorithm 2; with `k=1`, OwAR on every source.

    The basis comes from the sources and the labelled new epochs. Those epochs also give the new
    subject's range, but only once they are as many as the components: the range of a handful
    says little, and until then a typical source's stands in.
    """

    def __init__(self, sources: Sequence[Source], kernel: str, k: int) -> None:
        self._rows = [flatten(source.epochs) for source in sources]
        self._labels = [source.labels for source in sources]
        self._moments = Moments.of(np.concatenate(self._rows)) if sources else None
        self._model = OWARSDS(kernel, k=k)

    def learn(self, epochs: np.ndarray, labels: np.ndarray) -> None:
        rows = flatten(epochs[labels >= 0])
        moments = Moments.of(rows)
        self._basis = (moments + self._moments if self._moments else moments).components()
        known, new = [source @ self._basis for source in self._rows], rows @ self._basis
        self._range = new if len(new) else np.zeros((1, new.shape[1]))
        if known and len(new) < COMPONENTS:
            self._range = np.median([(X.min(axis=0), X.max(axis=0)) for X in known], axis=0)
        scaled = [unit_range(X) for X in known]
        self._model.fit(scaled, self._labels, unit_range(new, self._range), labels[labels >= 0])

    def score(self, epochs: np.ndarray) -> Prediction:
        features = unit_range(flatten(epochs) @ self._basis, self._range)
        return Prediction(self._model.decision_function(features), 0.0, self._model.weights_)
