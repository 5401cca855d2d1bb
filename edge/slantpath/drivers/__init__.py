"""Drivers: each reads one instrument and returns its part of a sample."""
