"""What the Numba kernels are built with: decorators, vectors, and compiling in the background."""
