"""Plans and records of work as input: a given plan, the last plan, and the work completed or kept since."""
