"""Simulated buses and meters, for the demo, the tests and the benchmarks."""
