"""The page that `mesa-tipping app` serves."""
