"""Fits to an owner's data. `distributions` imports scipy.stats, which is slow, so planning leaves it alone."""
