"""The condition of a segment as it stands: point-in-time reliability, clusters and remaining life."""
