"""Equations in, results out: equilibria, continuation, cycles, noise, resilience."""
