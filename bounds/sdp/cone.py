"""Projecting on the cone {WZWᵀ: Z ⪰ 0}, for a W with orthonormal columns."""

import numpy as np
from scipy import linalg
from scipy.linalg.blas import sgemm

from bounds.sdp.lifting import SingleArray


class Projection:
    """Exact at one symmetric matrix T, by an eigendecomposition of WᵀTW; and to first order near it."""

    def __init__(self, basis: SingleArray, point: SingleArray) -> None:
        inner = sgemm(1.0, basis, sgemm(1.0, point.T, basis), trans_a=True)
        self._values, vectors = linalg.eigh(inner, driver="evd", overwrite_a=True, check_finite=False)
        self._vectors = sgemm(1.0, basis, vectors)
        self._first_positive = first = int(np.searchsorted(self._values, 0, side="right"))
        positive = self._values[first:]
        self._weights = np.full((len(self._values), len(positive)), 0.5, np.float32, order="F")
        self._weights[:first] = positive / (positive - self._values[:first, None])

    def exact(self) -> SingleArray:
        first = self._first_positive
        factor = self._vectors[:, first:] * np.sqrt(self._values[first:])
        return sgemm(1.0, factor, factor, trans_b=True).T

    def negative_factor(self) -> SingleArray:
        """L, such that −LLᵀ is the part of T with the negative eigenvalues."""
        first = self._first_positive
        return self._vectors[:, :first] * np.sqrt(-self._values[:first])

    def near(self, point: SingleArray) -> SingleArray:
        """The derivative of the projection, applied to another point. It takes four small products.

        Among the eigenvectors, it multiplies entry (i, j) by (λᵢ⁺ − λⱼ⁺) / (λᵢ − λⱼ) (Daleckii and Krein).
        """
        vectors, positive = self._vectors, self._vectors[:, self._first_positive :]
        inner = sgemm(1.0, vectors, sgemm(1.0, point.T, positive), trans_a=True)
        half = sgemm(1.0, sgemm(1.0, vectors, inner * self._weights), positive, trans_b=True)
        return np.add(half.T, half, order="C")
