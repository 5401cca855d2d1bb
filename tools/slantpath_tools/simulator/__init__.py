"""Simulated sky and instruments, seen through the real protocols, pins and bus."""
