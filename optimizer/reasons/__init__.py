"""Why each decision of a plan was made."""
