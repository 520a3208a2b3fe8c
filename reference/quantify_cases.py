"""What the quantification fixtures share."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from calibration_cases import Floats, Integers


class Echo(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A trained classifier whose rows are their own probabilities."""

    def fit(self, X: Floats, y: Integers) -> Self:
        self.classes_ = np.arange(X.shape[1])
        return self

    def predict_proba(self, X: Floats) -> Floats:
        return X

    def predict(self, X: Floats) -> Integers:
        return np.asarray(X.argmax(axis=1))

    def decision_function(self, X: Floats) -> Floats:
        return X[:, 1] - X[:, 0]
