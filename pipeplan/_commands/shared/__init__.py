"""What the commands share: reading their input, checking their options and running a search."""
