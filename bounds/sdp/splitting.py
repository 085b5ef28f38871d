"""Relaxed Peaceman-Rachford splitting between the cone {WZWᵀ: Z ⪰ 0} and the linear constraints on Y.

With β the penalty, a step from the point T is

    X = the projection of T on the cone,  Y = the projection of 2X − T − C/β on the constraints,  T += α(Y − X),

and S = β(T − X) is the multiplier of Y = X. Any S gives a true bound, so single precision will do.
"""

import numpy as np
from scipy import linalg

from bounds.deadline import Deadline
from bounds.problem import FloatArray
from bounds.sdp.cone import Projection
from bounds.sdp.lifting import Lifting
from bounds.sdp.triangles import Triangles, enforce

RELAXATION = 1.8
"""α. At 1 this is ADMM; at 2 it need not converge."""

BALANCE, MOST_CHANGE = 2.5, 3.0
"""β is moved, by at most the second factor, towards where ‖S‖ / β is the first times ‖X‖. A lower β finds Y
sooner, and a higher one S."""

FIRST_ROW = 0.6
"""The scale of the 1 in y, as a share of the length of an evenly spread x; but at least 1."""

ARC_POWER, ARC_FLOOR = 0.3, 0.3
"""An arc's scale is x to minus this power, with this share of the mean added to x. That about halves the last
steps, in which the unlikely arcs settle."""

CHEAP_STEPS = 4
"""Follow each eigendecomposition, and project to first order with it. Each costs about a fifth as much."""

SWEEPS = 2
"""Over the triangles, in each step."""

LARGEST_COST = 1e6
"""Over β. Any such entry of Y is 0."""


class Splitting:
    """T, X and W are kept for DYD, where the diagonal D is `_scale`. What it gives out is for Y."""

    def __init__(self, lifting: Lifting, penalty: float) -> None:
        size, count = len(lifting.cost), lifting.problem.node_count
        self._lifting = lifting
        self.triangles = Triangles.none()
        self.primal = np.zeros((size, size), np.float32)
        """Y. It is not negative, is 0 where C is infinite, and has x as its diagonal and its first row."""
        self._set_scale(np.append(max(FIRST_ROW * count / size**0.5, 1.0), np.ones(size - 1)), penalty)
        self._point = np.zeros_like(self.primal)
        self._on_cone = np.zeros_like(self.primal)
        self._projection = Projection(self._basis, self._point)

    def advance(self, deadline: Deadline) -> None:
        """A few steps, from one exact projection to the next. The deadline leaves it half done, and of no use."""
        for _ in range(CHEAP_STEPS):
            self._step()
            self._on_cone = self._projection.near(self._point)
            if deadline.expired:
                return
        self._step()
        self._projection = Projection(self._basis, self._point)
        self._on_cone = self._projection.exact()

    def _step(self) -> None:
        matrix = (2 * self._on_cone - self._point) / self._scales - self._pull
        x = self._share * matrix.diagonal() + (1 - self._share) * matrix[0]
        np.fill_diagonal(matrix, x)
        enforce(self.triangles, matrix, self._ease, self._penalty, SWEEPS)
        self.primal = primal = np.maximum(matrix, 0, out=matrix)
        primal[0, 0] = 1
        primal[0] = primal[:, 0] = primal.diagonal().copy()
        self._point += RELAXATION * (primal * self._scales - self._on_cone)

    def dual(self) -> tuple[FloatArray, FloatArray]:
        """S, and an L such that S + LLᵀ is nearly 0 on the null space of the degree equations."""
        return self._multiplier(), self._projection.negative_factor() * (self._scale[:, None] * self._penalty**0.5)

    def rescale(self) -> None:
        """Choose D and β anew, and keep X and S."""
        multiplier, on_cone, x = self._multiplier(), self._on_cone / self._scales, self.primal.diagonal()[1:]
        count = self._lifting.problem.node_count
        of_arcs = (x.astype(np.float64) + ARC_FLOOR * count / len(x)) ** -ARC_POWER
        if x.any():
            of_arcs /= np.average(of_arcs**2, weights=x) ** 0.5
        scale = np.append(self._scale[0], of_arcs)
        scales = np.outer(scale, scale)
        multiplier, on_cone = multiplier / scales / self._penalty, on_cone * scales
        excess = (np.square(multiplier).sum() / max(np.square(on_cone).sum(), 1.0)) ** 0.5 / BALANCE
        change = float(np.clip(excess**0.7, 1 / MOST_CHANGE, MOST_CHANGE))
        self._set_scale(scale, self._penalty * change)
        self._on_cone = on_cone.astype(np.float32)
        self._point = (on_cone + multiplier / change).astype(np.float32)
        self._projection = Projection(self._basis, self._point)

    def _multiplier(self) -> FloatArray:
        return ((self._point - self._on_cone) * self._scales).astype(np.float64) * self._penalty

    def _set_scale(self, scale: FloatArray, penalty: float) -> None:
        self._scale, self._penalty, scales = scale, penalty, np.outer(scale, scale)
        self._scales = scales.astype(np.float32)
        self._basis = linalg.qr((scale[:, None] * self._lifting.basis).astype(np.float32), mode="economic")[0]
        weight = scales**2
        self._pull = (np.minimum(self._lifting.cost, LARGEST_COST * penalty) / penalty / weight).astype(np.float32)
        of_x = weight.diagonal() + 2 * weight[0]  # each x(e) is three entries of Y, and any other number two
        self._share = weight.diagonal() / of_x
        self._ease = (0.5 / weight).astype(np.float32)
        np.fill_diagonal(self._ease, 1 / of_x)
