"""The searches' algorithms, each beside its kernels, and the control that they share."""
