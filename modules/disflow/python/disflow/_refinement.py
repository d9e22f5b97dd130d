"""The variational refinement alone."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, as_field, as_flow, as_map, as_pair, is_umat
from ._context import PRESETS, Context
from ._native import call, error, library


def _deliver(result: Floats, given: Any) -> Floats:
    """In the caller's array if that can hold it, as cv2 does."""
    if is_umat(given):
        given = sys.modules["cv2"].UMat(np.ascontiguousarray(result))
    elif isinstance(given, np.ndarray) and given.dtype == np.float32 and given.flags.writeable:
        given[...] = result
    else:
        return np.ascontiguousarray(result)
    delivered: Floats = given
    return delivered


class VariationalRefinement(Context):
    """cv2.VariationalRefinement's interface and defaults."""

    _NAME = "DISRefinement"

    def __init__(self, preset: int = PRESETS["paper-2"]) -> None:
        super().__init__(preset)
        self.setFixedPointIterations(5)
        self.setAlpha(20)

    @classmethod
    def create(cls) -> "VariationalRefinement":
        return cls()

    def calc(
        self, I0: ArrayLike, I1: ArrayLike, flow: ArrayLike, *, mask: ArrayLike | None = None
    ) -> Floats:
        """Improves the flow from I0 to I1."""
        first, second = as_pair(I0, I1)
        refined = as_flow(flow).copy()
        with self._masked(mask):
            call(library.disflow_refine, self._handle, first, second, as_map(refined))
        return _deliver(refined, flow)

    def calcUV(
        self, I0: ArrayLike, I1: ArrayLike, flow_u: ArrayLike, flow_v: ArrayLike
    ) -> tuple[Floats, Floats]:
        u, v = as_field(flow_u), as_field(flow_v)
        if u.shape != v.shape or u.ndim != 2:
            raise error("flow_u and flow_v must both have the shape (height, width)")
        refined = self.calc(I0, I1, np.dstack([u, v]))
        return _deliver(refined[..., 0], flow_u), _deliver(refined[..., 1], flow_v)

    def getFixedPointIterations(self) -> int:
        return int(self.get_option("variational_refinement_iterations"))

    def setFixedPointIterations(self, val: int) -> None:
        self.set_option("variational_refinement_iterations", val)

    def getSorIterations(self) -> int:
        return int(self.get_option("sor_iterations"))

    def setSorIterations(self, val: int) -> None:
        self.set_option("sor_iterations", val)

    def getOmega(self) -> float:
        return self.get_option("sor_omega")

    def setOmega(self, val: float) -> None:
        self.set_option("sor_omega", val)

    def getAlpha(self) -> float:
        return self.get_option("variational_refinement_alpha")

    def setAlpha(self, val: float) -> None:
        self.set_option("variational_refinement_alpha", val)

    def getDelta(self) -> float:
        return self.get_option("variational_refinement_delta")

    def setDelta(self, val: float) -> None:
        self.set_option("variational_refinement_delta", val)

    def getGamma(self) -> float:
        return self.get_option("variational_refinement_gamma")

    def setGamma(self, val: float) -> None:
        self.set_option("variational_refinement_gamma", val)

    def getEpsilon(self) -> float:
        return self.get_option("variational_refinement_epsilon")

    def setEpsilon(self, val: float) -> None:
        self.set_option("variational_refinement_epsilon", val)
