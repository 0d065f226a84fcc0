"""Management strategy evaluation for short-lived stocks.

The public names are listed once, in `__init__.pyi`, where editors and type checkers see them.
Each is imported on first use, so that `mse --help` does not wait for NumPy, pandas and numba.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
