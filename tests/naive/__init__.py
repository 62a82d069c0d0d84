"""Short, slow and obviously right twins of the kernels."""
