"""The square grid on which curve regression works."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curve_regression import LAGS
from lvexplorer.core.intensity import interpolation_weights

SIDE = 10


@dataclass(frozen=True, eq=False)
class Lattice:
    """Rows run from south to north, and columns from west to east."""

    corner: FloatArray
    steps: FloatArray

    def curves(self, sites: FloatArray, logs: FloatArray) -> FloatArray:
        nodes = self.corner + self.steps * np.indices((SIDE, SIDE)).reshape(2, -1).T[:, ::-1]
        return (interpolation_weights(sites, nodes) @ logs).reshape(SIDE, SIDE, -1)

    def neighbours(self, sites: FloatArray, logs: FloatArray, places: FloatArray) -> FloatArray:
        """The curves one step south, west and south-west of any places."""
        return np.array([interpolation_weights(sites, places - self.steps * lag[::-1]) @ logs for lag in LAGS])
