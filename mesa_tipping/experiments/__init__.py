"""What can be done to any `mesa.Model`: sweep, store, find transitions, locate, perturb."""
