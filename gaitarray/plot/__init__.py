"""A figure for every result.

Each function takes a result first, draws into `ax` or into facets of its own, and returns the Figure.
The pages of a patient's report take one person's cube, and fill an A4 sheet.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
