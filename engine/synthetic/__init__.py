"""Seeded synthetic towers with planted faults: the samples, the benchmarks and the tests use them."""
