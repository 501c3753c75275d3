"""Gait variability, symmetry and waveform similarity on labelled arrays."""

import lazy_loader

from gaitarray.core.version import __version__ as __version__

# The public names stand in __init__.pyi. Each loads on first use, which keeps the import quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
