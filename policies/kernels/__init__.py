"""The compiled loops of the evaluation and of the search, each with its equation."""
