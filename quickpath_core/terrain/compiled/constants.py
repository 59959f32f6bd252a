"""The constants that the compiled loops share with the NumPy code that calls them."""

import numpy as np

from ..grid.strides import PADDED

RIM = 0.01  # of a raster's cell: a walk along the very edge of the raster is still on it
BOUND_SHARE = 0.9999  # of a least pace on slopes, so that rounding never takes a move below its bound
ALONG_SIDE = np.linspace(0, 1, PADDED)  # the share of a padded tile's side at which each of its cells lies

# These are the kinds of tile. The simpler a tile's ground is, the less there is to work out.
UNLAID, LEVEL_AND_EVEN, LEVEL, EVEN, ON_FOOT, BY_MODE = range(6)
