"""Imports are outside the timed parts, on both sides. That includes Dask, which xarray imports on first use."""

import arviz  # noqa: F401
import numpy as np
import xarray

xarray.Dataset({"x": ("i", np.ones(1))}, {"i": [0]})
