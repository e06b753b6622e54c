"""Solara components and the app."""
