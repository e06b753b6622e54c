"""Result objects to matplotlib figures.

A result defined in `some_floor/name.py` is drawn by `plots/name.py`.
"""
