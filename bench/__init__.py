"""Benchmarks. Each public module has a `run` that prints its figures beside a peer's."""
