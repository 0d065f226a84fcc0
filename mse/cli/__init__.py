"""The `mse` command: a thin layer over the functions of `mse`."""
