"""What compiled code is built from: the jit decorator, vector instructions and random numbers."""
