"""Running rings: kernels, sampling, cycles, and the exact replay."""
