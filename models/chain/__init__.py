"""The Markov chain of one segment: depth cell × rate class × length class."""

from models.chain.chain import Chain

__all__ = ["Chain"]
