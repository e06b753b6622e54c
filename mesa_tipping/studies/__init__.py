"""A package for each paper, with its claims and figures; and reports on users' own results."""
