"""Benchmarks and the fault run: the product measured and mistreated on this machine."""
