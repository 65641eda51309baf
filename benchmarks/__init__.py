"""Benchmarks, each beside its baseline in one run. `make bench` writes docs/benchmarks.md."""
