"""Speed comparisons. The `measure()` of each `bench_*` module yields `Comparison`s."""
