"""The Markov decision model of one line: none, minor or major repair, under prices on risk and on money."""
