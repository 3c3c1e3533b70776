"""The scripted pipeline to beat: xDAWN covariances, tangent space and logistic regression."""

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression

from warstation.transfer.auto.whitening import power
from warstation.transfer.contract import Prediction

PEER_EPOCHS = {"band": (1.0, 20.0), "window": (0.0, 0.7)}


def _aligned(subject):
    epochs = subject.epochs.astype(float)
    return power(np.mean(epochs @ epochs.transpose(0, 2, 1), axis=0), -0.5) @ epochs


class Peer:
    def __init__(self, new, sources):
        subjects = [_aligned(subject) for subject in (new, *sources)]
        self.classes = np.concatenate([source.labels for source in sources])
        xdawn = XdawnCovariances(min(3, new.epochs.shape[1] // 2), estimator="oas")
        xdawn.fit(np.concatenate(subjects[1:]), self.classes)
        self.new, *known = (TangentSpace().fit_transform(xdawn.transform(s)) for s in subjects)
        self.known = np.concatenate(known)

    def predict(self, labels):
        return Prediction(self.scores(labels), 0.0, np.zeros(0))

    def scores(self, labels):
        """The new subject's labels count five times."""
        given = labels >= 0
        rows = np.concatenate([self.known, self.new[given]])
        weights = np.repeat([1, 5], [len(self.known), given.sum()])
        model = LogisticRegression(class_weight="balanced", max_iter=500)
        model.fit(rows, np.concatenate([self.classes, labels[given]]), weights)
        return model.decision_function(self.new)
