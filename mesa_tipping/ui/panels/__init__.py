"""What each panel shows of a running model. Only `widget` knows of the browser."""
