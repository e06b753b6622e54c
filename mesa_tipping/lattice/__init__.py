"""Compiled building blocks for fast engines."""
