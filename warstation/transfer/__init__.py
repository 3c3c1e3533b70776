"""Arrays to scores: weighted adaptation regularization with source domain selection.

Equation names follow Wu (2017), "Online and Offline Domain Adaptation for Reducing BCI
Calibration Effort". Labels are 1 (target), 0 (nontarget) and -1 (unlabelled).
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from warstation.transfer.classifier import WARSDSClassifier
    from warstation.transfer.estimators import OWARSDS, WAR, WARSDS

__all__ = ["OWARSDS", "WAR", "WARSDS", "WARSDSClassifier"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the window can start without Numba and scikit-learn.
    if name in __all__:
        from warstation.transfer import classifier, estimators

        return getattr(classifier if name == "WARSDSClassifier" else estimators, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
