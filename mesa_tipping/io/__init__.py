"""People's files to DataFrames."""
