"""The paper's classifier: a line through each class in the P-Q plane, and a Gaussian around it (Eqs. 1-4, 7)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from evflex_lib.errors import EvflexError


class GaussianMembership(ClassifierMixin, BaseEstimator):
    """The paper's classifier for two classes, as a scikit-learn estimator.

    The first feature is P, and the second, if any, is Q. Without Q, a class's line is a point: its mean power.

    Parameters
    ----------
    margin : float
        A sample gets the second class if its membership of that is at least this much above the other. The default
        is the paper's solution A, and 0.1 is its solution C.

    Attributes
    ----------
    classes_ : ndarray
        The two labels, in order.
    lines_ : ndarray
        For each class, the intercept in kW and the slope of P against Q.
    widths_ : ndarray
        For each class, the root mean square distance of its samples to its line (Eq. 2).

    References
    ----------
    Nunes, Fernandes and Branco, Eqs. 1 to 4 and 7.

    Examples
    --------
    The means are 2 and 6 kW and the widths 1 and 2, so 4 kW lies two widths from one and one from the other:

    >>> fitted = GaussianMembership().fit([[1], [3], [4], [8]], [False, False, True, True])
    >>> fitted.memberships([[4]]).round(2).tolist(), fitted.predict([[4]]).tolist()
    ([[0.14, 0.61]], [True])
    """

    def __init__(self, margin: float = 0.0) -> None:
        self.margin = margin

    def fit(self, X: Any, y: Any) -> Self:
        """Fit each class's line by least squares, and its width as the root mean square distance to it.

        Parameters
        ----------
        X : array of shape (samples, features)
            P in kW, and then Q in kvar if there is any.
        y : array
            Each sample's class. The one that sorts last stands for charging.

        Returns
        -------
        GaussianMembership
            Itself.
        """
        X, y = validate_data(self, X, y, dtype=float)
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        if len(self.classes_) != 2:
            raise EvflexError(
                f"Only binary classification is supported, and there are samples of {len(self.classes_)} class(es)."
            )
        members = [X[y == name] for name in self.classes_]
        self.lines_ = np.array([np.linalg.lstsq(_with_constant(own), own[:, 0], rcond=None)[0] for own in members])
        widths = [np.sqrt(np.mean(self._distances(own)[:, n] ** 2)) for n, own in enumerate(members)]
        self.widths_ = np.maximum(widths, 1e-9 * (np.abs(X).max() or 1))
        return self

    def memberships(self, X: Any) -> np.ndarray:
        """Eq. 3: from 1 on a class's line towards 0 far from it.

        Parameters
        ----------
        X : array of shape (samples, features)
            P in kW, and then Q in kvar if there is any.

        Returns
        -------
        ndarray
            A column for each class.
        """
        return np.exp(self._exponents(X))

    def decision_function(self, X: Any) -> np.ndarray:
        """How far the second class's membership exceeds the first's plus the margin.

        Parameters
        ----------
        X : array of shape (samples, features)
            P in kW, and then Q in kvar if there is any.

        Returns
        -------
        ndarray
            At least 0 for a sample of the second class.
        """
        exponents = self._exponents(X)
        lead = np.diff(np.exp(exponents), axis=1)[:, 0] - self.margin
        # Far from both lines the memberships round to zero, but their order still holds.
        return np.where(lead == 0, np.sign(np.diff(exponents, axis=1)[:, 0]) * np.finfo(float).tiny, lead)

    def predict(self, X: Any) -> np.ndarray:
        """The class of each sample (Eqs. 4 and 7).

        Parameters
        ----------
        X : array of shape (samples, features)
            P in kW, and then Q in kvar if there is any.

        Returns
        -------
        ndarray
            One of ``classes_`` for each.
        """
        second = self.decision_function(X) >= 0
        return self.classes_[second.astype(int)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class, tags.classifier_tags.poor_score = False, True
        return tags

    def _exponents(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return -((self._distances(validate_data(self, X, dtype=float, reset=False)) / self.widths_) ** 2) / 2

    def _distances(self, X: np.ndarray) -> np.ndarray:
        """Eq. 1, with a column for each class."""
        return np.abs(X[:, :1] - _with_constant(X) @ self.lines_.T) / np.sqrt(1 + (self.lines_[:, 1:] ** 2).sum(axis=1))


def _with_constant(X: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(X)), X[:, 1:]])
