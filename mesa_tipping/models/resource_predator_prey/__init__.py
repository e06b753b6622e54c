"""Predators and prey that carry resources (Chivers, Herbert and Gladstone)."""
