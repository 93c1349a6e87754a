"""The kernels of the semidefinite bound, on a factor V with X = V V'."""
