"""The compiled arithmetic of the biomass dynamics assessments.

Kernels work on P = B/K and c = C/K, with r and K on the Schaefer scale whatever the form, unless
its code has `transition.OWN` added.
A `kernel` is called from Python, and cached. An `inner` function is compiled into the kernels that
call it, and runs as plain Python when called directly.
"""

from numba.extending import register_jitable

from operating_models.kernels import compiled

# Infinities and NaN keep their meaning: they are how a kernel says that a point is impossible.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
kernel = compiled(nogil=True, **_OPTIONS)
inner = register_jitable(no_cfunc_wrapper=True, **_OPTIONS)
