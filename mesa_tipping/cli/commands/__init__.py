"""A module for each command, which it names `command`.

They import the library inside their functions, so that `--help` answers at once.
"""
