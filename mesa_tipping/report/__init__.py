"""Figures and tables to one HTML page."""
