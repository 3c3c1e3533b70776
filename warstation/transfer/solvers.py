"""wAR's closed form, α = [(E + λM)K + σI]⁻¹Ey, in its positive definite form.

E + λM = BBᵀ, where B has a column for each labelled epoch and one for each MMD term, so
α = B(BᵀKB + σI)⁻¹[√E y; 0]. The source's block of that system is factored once. New labels or
pseudo-labels then cost a Schur complement with a row for each new label, and three more.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import psutil

from warstation.common.errors import InputError
from warstation.transfer import cholesky
from warstation.transfer.kernels import kernel_matrix, weighted_gram
from warstation.transfer.mmd import ClassSums, class_counts, mmd_vectors
from warstation.transfer.threads import in_parts

_ALWAYS_FITS = 2**26


class Pool:
    """The new subject's epochs and labels, with what every source's solver needs of them."""

    def __init__(self, X: np.ndarray, gamma: float | None) -> None:
        self.X, self.gamma = X, gamma
        self._sums = ClassSums(X)

    def assign(self, labels: np.ndarray, classes: np.ndarray) -> None:
        """Set the new subject's labels and pseudo-labels.

        `labels` enter the loss; `classes`, which add the pseudo-labels, the MMD terms.
        """
        self.labelled = np.flatnonzero(labels >= 0)
        self.labels = labels[self.labelled]
        self.label_counts = class_counts(self.labels)
        self.signs = 2.0 * self.labels - 1
        self.rows = self.X[self.labelled]
        self.classes = classes
        self.counts = class_counts(classes)
        self.sums = self._sums(classes)

    @cached_property
    def kernel(self) -> np.ndarray:
        _require_memory(len(self.X) ** 2)
        return kernel_matrix(self.X, self.X, self.gamma)

    @cached_property
    def kernel_sums(self) -> ClassSums:
        return ClassSums(self.kernel)


@dataclass(frozen=True)
class Penalties:
    """The paper's wₜ, σ and λ, and whether the classes are weighted to balance."""

    new_weight: float
    sigma: float
    lam: float
    balanced: bool = True


class Solver:
    """wAR between one source and the pool. `solve` follows each `Pool.assign`."""

    def __init__(self, X: np.ndarray, y: np.ndarray, pool: Pool, penalties: Penalties) -> None:
        self.X, self.y, self.pool, self.penalties = X, y, pool, penalties
        self.counts = class_counts(y)
        self.ratio = self._target_weight(self.counts, 1.0)
        self.weights = np.where(y == 1, self.ratio, 1.0)
        self.signs = 2.0 * y - 1

    def solve(self) -> None:
        pool, penalties = self.pool, self.penalties
        ratio = self._target_weight(pool.label_counts, self.ratio)
        self.new_weights = penalties.new_weight * np.where(pool.labels == 1, ratio, 1.0)
        mmd = mmd_vectors(self.counts, pool.counts, float(penalties.lam))
        self._solve(np.sqrt(self.new_weights), mmd)

    def training_accuracy(self) -> float:
        """The fusion weight: accuracy on the labelled epochs, each weighted as in the loss."""
        on_source, on_new = self._training_scores()
        right = self.weights @ ((on_source > 0) == self.y)
        right += self.new_weights @ ((on_new > 0) == self.pool.labels)
        total = self.weights.sum() + self.new_weights.sum()
        return float(right / total) if total else 0.0

    def scores(self, X: np.ndarray | None = None) -> np.ndarray:
        """f(x) for any epochs; by default, for the pool."""
        raise NotImplementedError

    def _solve(self, roots: np.ndarray, mmd: np.ndarray) -> None:
        raise NotImplementedError

    def _training_scores(self) -> tuple[np.ndarray, np.ndarray]:
        raise NotImplementedError

    def _target_weight(self, counts: np.ndarray, otherwise: float) -> float:
        if not self.penalties.balanced:
            return 1.0
        return float(counts[0] / counts[1]) if counts[0] and counts[1] else otherwise


class LinearSolver(Solver):
    """The linear kernel's solution in feature space: (XᵀBBᵀX + σI)w = XᵀEy."""

    def __init__(self, X: np.ndarray, y: np.ndarray, pool: Pool, penalties: Penalties) -> None:
        super().__init__(X, y, pool, penalties)
        self.sums = ClassSums(X)(y)
        self._lower = cholesky.factor(weighted_gram(X, self.weights), penalties.sigma)
        right = self.ratio * self.sums[1] - self.sums[0]
        self._source_fit = cholesky.forward(self._lower, right[None])[0]

    def _solve(self, roots: np.ndarray, mmd: np.ndarray) -> None:
        pool = self.pool
        gaps = mmd[:, :2] @ self.sums + mmd[:, 2:] @ pool.sums
        rows = cholesky.forward(self._lower, np.concatenate([roots[:, None] * pool.rows, gaps]))
        residual = -(rows @ self._source_fit)
        residual[:-3] += roots * pool.signs
        if len(rows) <= rows.shape[1]:
            step = cholesky.solve(cholesky.factor(rows @ rows.T, 1.0), residual) @ rows
        else:  # More labels than features: the same step from the smaller system.
            step = cholesky.solve(cholesky.factor(rows.T @ rows, 1.0), residual @ rows)
        self.coef = cholesky.backward(self._lower, self._source_fit + step)

    def scores(self, X: np.ndarray | None = None) -> np.ndarray:
        return (self.pool.X if X is None else X) @ self.coef

    def _training_scores(self) -> tuple[np.ndarray, np.ndarray]:
        return self.X @ self.coef, self.pool.rows @ self.coef


class KernelSolver(Solver):
    """The solution for any kernel, through the Schur complement of the source block."""

    def __init__(self, X: np.ndarray, y: np.ndarray, pool: Pool, penalties: Penalties) -> None:
        super().__init__(X, y, pool, penalties)
        n, m = len(X), len(pool.X)
        _require_memory(n * n + 2 * n * m)
        self._roots = np.sqrt(self.weights)
        self._members = np.array([y == 0, y == 1], float)

        steps = [self._factor_source, self._meet_pool]
        in_parts(lambda part: [step() for step in steps[part]], len(steps), n**3 / 3)
        self._cross: np.ndarray = cholesky.forward(self._lower, self._cross, overwrite=True)
        self._cross_sums = ClassSums(self._cross)

    def _factor_source(self) -> None:
        block = kernel_matrix(self.X, self.X, self.pool.gamma)
        class_rows = ClassSums(block)(self.y)
        self._class_kernel = class_rows @ self._members.T
        block *= self._roots
        block *= self._roots[:, None]
        self._lower = cholesky.factor(block, self.penalties.sigma)
        reduced = cholesky.forward(self._lower, np.vstack([class_rows, self.signs]) * self._roots)
        self._class_rows, self._source_fit = reduced[:2], reduced[2]

    def _meet_pool(self) -> None:
        """All that needs no factor, and so can be done beside it."""
        pool = self.pool
        self._cross = kernel_matrix(pool.X, self.X, pool.gamma)
        self._class_cross = np.einsum("cn,mn->cm", self._members, self._cross)
        self._cross *= self._roots
        pool.kernel_sums(pool.classes)

    def _solve(self, roots: np.ndarray, mmd: np.ndarray) -> None:
        pool, labelled = self.pool, self.pool.labelled
        # The kernel between each new column of B and the pool, the source and the other columns.
        members = np.array([pool.classes == 0, pool.classes == 1], float)
        groups = np.concatenate([self._class_cross, pool.kernel_sums(pool.classes)])
        between = groups @ members.T
        group_kernel = np.block([[self._class_kernel, between[:2]], [between[:2].T, between[2:]]])
        to_pool = np.concatenate([roots[:, None] * pool.kernel[labelled], mmd @ groups])
        gaps = mmd[:, :2] @ self._class_rows + mmd[:, 2:] @ self._cross_sums(pool.classes)
        to_source = np.concatenate([roots[:, None] * self._cross[labelled], gaps])
        system = np.empty((len(to_pool), len(to_pool)))
        system[:, :-3] = to_pool[:, labelled] * roots
        system[:-3, -3:] = system[-3:, :-3].T
        system[-3:, -3:] = mmd @ group_kernel @ mmd.T

        system -= kernel_matrix(to_source, to_source, None)
        residual = -(to_source @ self._source_fit)
        residual[:-3] += roots * pool.signs
        beta = cholesky.solve(cholesky.factor(system, self.penalties.sigma), residual)
        self._reduced = self._source_fit - beta @ to_source
        self._scores = kernel_matrix(self._cross, self._reduced[None], None)[:, 0] + beta @ to_pool

        by_group = beta[-3:] @ mmd
        self._source_mmd = by_group[:2] @ self._members
        self._pool_alpha = by_group[2:] @ members
        self._pool_alpha[labelled] += roots * beta[:-3]

    def scores(self, X: np.ndarray | None = None) -> np.ndarray:
        if X is None:
            return self._scores
        alpha = self._roots * cholesky.backward(self._lower, self._reduced) + self._source_mmd
        used = np.flatnonzero(self._pool_alpha)
        basis = np.concatenate([self.X, self.pool.X[used]])
        alpha = np.concatenate([alpha, self._pool_alpha[used]])
        blocks = np.array_split(X, len(X) // 1024 + 1)
        return np.concatenate([kernel_matrix(b, basis, self.pool.gamma) @ alpha for b in blocks])

    def _training_scores(self) -> tuple[np.ndarray, np.ndarray]:
        # The source's rows of the system say √E·f = √E·y - σβ, so no kernel is needed.
        beta = cholesky.backward(self._lower, self._reduced)
        on_source = self.signs - self.penalties.sigma * beta / self._roots
        return on_source, self._scores[self.pool.labelled]


def make_solver(X: np.ndarray, y: np.ndarray, pool: Pool, penalties: Penalties) -> Solver:
    """The solver whose system is the smaller."""
    in_feature_space = pool.gamma is None and X.shape[1] <= max(len(X) + len(pool.X), 1024)
    return (LinearSolver if in_feature_space else KernelSolver)(X, y, pool, penalties)


def _require_memory(values: int) -> None:
    needed = 8 * values
    if needed > _ALWAYS_FITS and needed > 0.6 * (free := psutil.virtual_memory().available):
        raise InputError(
            "RBF kernel",
            f"these epochs need another {needed / 1e9:.1f} GB of memory, too much of the "
            f"{free / 1e9:.1f} GB that is free",
            "Use the linear kernel, or fewer epochs or sources.",
        )
