"""What a case requires of a plan beyond its targets and budget, and what it offers beside repair."""
