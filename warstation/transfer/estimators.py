"""wAR, wARSDS and OwARSDS, as estimators that take the sources and the new subject apart."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.svm import SVC, LinearSVC
from sklearn.utils.validation import check_is_fitted

from warstation.transfer.mmd import ClassSums, class_counts
from warstation.transfer.selection import class_distances, nearest_cluster
from warstation.transfer.solvers import LinearSolver, Penalties, Pool, Solver, make_solver
from warstation.transfer.threads import one_blas_thread


class _Adaptation(ClassifierMixin, BaseEstimator):
    """What the three estimators share: one wAR solver for each source, and their fusion."""

    _online = False

    def __init__(
        self,
        kernel: str = "linear",
        gamma: float | None = None,
        new_weight: float = 2.0,
        sigma: float = 0.1,
        lam: float = 10.0,
        *,
        balanced: bool = True,
    ) -> None:
        self.kernel = kernel
        self.gamma = gamma
        self.new_weight = new_weight
        self.sigma = sigma
        self.lam = lam
        self.balanced = balanced

    @one_blas_thread()
    def update(self, y_new: ArrayLike, pseudo_labels: ArrayLike | None = None) -> Self:
        """Refit to other labels of the same epochs, reusing the sources' factorisations.

        Without `pseudo_labels`, the present classifier supplies them.
        """
        check_is_fitted(self, "scores_")
        labels = self._new_labels(y_new)
        return self._refit(labels, self.scores_ > 0 if pseudo_labels is None else pseudo_labels)

    @one_blas_thread()
    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Scores of any epochs; above 0 is a target. (n, features) -> (n,)."""
        check_is_fitted(self, "scores_")
        return self._fuse(_features(X, "X", self.n_features_in_))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """1 for a target, 0 for a nontarget. (n, features) -> (n,)."""
        return (self.decision_function(X) > 0).astype(int)

    @one_blas_thread()
    def _fit(
        self,
        X_sources: Sequence[ArrayLike],
        y_sources: Sequence[ArrayLike],
        X_new: ArrayLike,
        y_new: ArrayLike,
        pseudo_labels: ArrayLike | None,
    ) -> Self:
        self._check_parameters()
        new = _features(X_new, "X_new")
        width = self.n_features_in_ = new.shape[1]
        if len(X_sources) != len(y_sources):
            raise ValueError("Each source needs both its epochs and its labels.")
        self._sources = []
        for X, y in zip(X_sources, y_sources, strict=True):
            features = _features(X, "X_source", width)
            classes = _labels(y, "y_source", len(features), (0, 1))
            if not class_counts(classes).all():
                raise ValueError("A source needs epochs of both classes.")
            self._sources.append((features, classes))
        self.classes_ = np.array([0, 1])
        self._pool = Pool(new, None if self.kernel == "linear" else self.gamma or 1 / width)
        self._solvers: dict[int, Solver] = {}
        self._means = np.array(
            [ClassSums(X)(y) / class_counts(y)[:, None] for X, y in self._sources]
        ).reshape(-1, 2, width)
        labels = self._new_labels(y_new)
        if pseudo_labels is None:
            needed = self._sources and not self._online and self.lam > 0 and (labels < 0).any()
            pseudo_labels = self._svm_labels(labels) if needed else np.zeros(len(labels))
        return self._refit(labels, pseudo_labels)

    def _refit(self, labels: np.ndarray, pseudo_labels: ArrayLike) -> Self:
        classes = labels
        if not self._online:
            guessed = _labels(pseudo_labels, "pseudo_labels", len(labels), (-1, 0, 1))
            classes = np.where(labels >= 0, labels, guessed)
            if (classes < 0).any():
                raise ValueError("pseudo_labels must be 0 or 1 for every unlabelled epoch.")
        self._pool.assign(labels, classes)
        self.selected_ = self._select()
        self._active = [self._solver(z) for z in self.selected_] or [self._solver(-1)]
        for solver in self._active:
            solver.solve()
        self._shares = np.ones(len(self._active))
        if len(self._active) > 1:
            self._shares = np.array([solver.training_accuracy() for solver in self._active]) + 1e-15
            self._shares /= self._shares.sum()
        self.weights_ = np.zeros(len(self._sources))
        self.weights_[self.selected_] = self._shares[: len(self.selected_)]
        self.scores_ = self._fuse(None)
        return self

    def _select(self) -> np.ndarray:
        return np.arange(len(self._sources))

    def _solver(self, z: int) -> Solver:
        """Source z's solver, factored when first selected; -1 is the one with no source."""
        if z not in self._solvers:
            X, y = self._sources[z] if z >= 0 else (self._pool.X[:0], np.zeros(0, np.int64))
            penalties = Penalties(self.new_weight, self.sigma, self.lam, self.balanced)
            self._solvers[z] = make_solver(X, y, self._pool, penalties)
        return self._solvers[z]

    def _fuse(self, X: np.ndarray | None) -> np.ndarray:
        coefs = [solver.coef for solver in self._active if isinstance(solver, LinearSolver)]
        if len(coefs) == len(self._active):
            return (self._pool.X if X is None else X) @ (self._shares @ coefs)
        return self._shares @ [solver.scores(X) for solver in self._active]

    def _svm_labels(self, labels: np.ndarray) -> np.ndarray:
        """First pseudo-labels: the mean of one class-weighted SVM for each source."""
        new, known, gamma = self._pool.X, labels >= 0, self._pool.gamma
        weight = "balanced" if self.balanced else None
        votes = np.zeros(len(new))
        for X, y in self._sources:
            svm = (
                SVC(gamma=gamma, class_weight=weight)
                if gamma
                else LinearSVC(dual=False, class_weight=weight)
            )
            svm.fit(np.concatenate([X, new[known]]), np.concatenate([y, labels[known]]))
            votes += svm.decision_function(new)
        return votes > 0

    def _new_labels(self, y_new: ArrayLike) -> np.ndarray:
        return _labels(y_new, "y_new", len(self._pool.X), (-1, 0, 1))

    def _check_parameters(self) -> None:
        if self.kernel not in ("linear", "rbf"):
            raise ValueError(f"kernel must be 'linear' or 'rbf', not {self.kernel!r}.")
        if not (self.sigma > 0 and (self.gamma is None or self.gamma > 0)):
            raise ValueError("sigma and gamma must be positive.")
        if not (self.lam >= 0 and self.new_weight >= 0):
            raise ValueError("lam and new_weight must not be negative.")


class WAR(_Adaptation):
    """Weighted adaptation regularization from one source to a new subject.

    The classifier is f(x) = Σᵢ αᵢ k(xᵢ, x) over the source's and the new epochs, with
    α = [(E + λM)K + σI]⁻¹Ey (Wu, 2017). K is the kernel matrix, E the diagonal of the labelled
    epochs' weights, and M the sum of the marginal and conditional MMD matrices.

    Parameters
    ----------
    kernel : "linear" or "rbf"
    gamma : The RBF kernel is exp(-gamma |a - b|²). None means 1 / features.
    new_weight : wₜ, the weight of the new subject's labels against the source's.
    sigma : σ, the weight of the structural risk.
    lam : λ, the weight of the marginal and conditional MMD terms.
    balanced : Weight the classes to balance. Off, with `new_weight=1`, this is ARRLS.

    Attributes
    ----------
    scores_ : (new epochs,) The scores of `X_new`.
    """

    def fit(
        self,
        X_source: ArrayLike,
        y_source: ArrayLike,
        X_new: ArrayLike,
        y_new: ArrayLike,
        pseudo_labels: ArrayLike | None = None,
    ) -> Self:
        """Fit to one source and the new subject's epochs.

        Parameters
        ----------
        X_source : (n_source, n_features)
        y_source : (n_source,) of 1 and 0, with both present.
        X_new : (n_new, n_features)
        y_new : (n_new,) of 1, 0, and -1 for unlabelled.
        pseudo_labels : (n_new,) Known labels win over them. By default a class-weighted SVM
            supplies them.
        """
        return self._fit([X_source], [y_source], X_new, y_new, pseudo_labels)


class WARSDS(_Adaptation):
    """The paper's Algorithm 1: wAR on each of the nearest sources, fused by training accuracy.

    Takes the parameters of `WAR`, and `k`, the number of clusters in source selection;
    `k=1` keeps every source. With no sources it learns from the new labels alone.

    Attributes
    ----------
    scores_ : (new epochs,) The scores of `X_new`.
    selected_ : The indices of the sources kept.
    weights_ : (sources,) Each source's share of the score; 0 where it was not kept.
    """

    def __init__(
        self,
        kernel: str = "linear",
        gamma: float | None = None,
        new_weight: float = 2.0,
        sigma: float = 0.1,
        lam: float = 10.0,
        k: int = 2,
        *,
        balanced: bool = True,
    ) -> None:
        super().__init__(kernel, gamma, new_weight, sigma, lam, balanced=balanced)
        self.k = k

    def fit(
        self,
        X_sources: Sequence[ArrayLike],
        y_sources: Sequence[ArrayLike],
        X_new: ArrayLike,
        y_new: ArrayLike,
        pseudo_labels: ArrayLike | None = None,
    ) -> Self:
        """As `WAR.fit`, with a list of the sources' epochs and a list of their labels."""
        if not (isinstance(self.k, int | np.integer) and self.k >= 1):
            raise ValueError("k must be a whole number of at least 1.")
        return self._fit(X_sources, y_sources, X_new, y_new, pseudo_labels)

    def _select(self) -> np.ndarray:
        pool = self._pool
        if not len(pool.labelled):
            return super()._select()
        return nearest_cluster(class_distances(self._means, pool.sums, pool.counts), self.k)


class OWARSDS(WARSDS):
    """The paper's Algorithm 2: `WARSDS` that learns from the labelled new epochs alone.

    Unlabelled rows of `X_new` are scored and nothing more, and `pseudo_labels` is ignored.
    """

    _online = True


def _features(X: ArrayLike, name: str, width: int | None = None) -> np.ndarray:
    features = np.ascontiguousarray(X, np.float64)
    if features.ndim != 2 or features.shape[1] == 0:
        raise ValueError(f"{name} must have the shape (epochs, features), not {features.shape}.")
    if width is not None and features.shape[1] != width:
        raise ValueError(f"{name} has {features.shape[1]} features, but X_new has {width}.")
    if not np.isfinite(features).all():
        raise ValueError(f"{name} contains NaN or infinity.")
    return features


def _labels(y: ArrayLike, name: str, count: int, allowed: tuple[int, ...]) -> np.ndarray:
    labels = np.asarray(y)
    if labels.shape != (count,):
        raise ValueError(f"{name} must have the shape ({count},), not {labels.shape}.")
    if sum(np.count_nonzero(labels == value) for value in allowed) != count:
        raise ValueError(f"{name} may hold only {', '.join(map(str, allowed))}.")
    return labels.astype(np.int64)
