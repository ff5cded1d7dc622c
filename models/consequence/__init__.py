"""What a failure would do: impact classes and their targets, the amount released, and its cost."""
