"""The searches' building blocks: each algorithm's control, over its kernels."""
