"""What all kernels are built from: the decorators, vectors and random numbers."""
