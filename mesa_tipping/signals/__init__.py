"""Arrays in, results out: SSA, Monte Carlo SSA, indicators, trends, surrogates."""
