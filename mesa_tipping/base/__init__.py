"""What every floor needs: errors, argument checks, seeds, results, files, compilation."""
