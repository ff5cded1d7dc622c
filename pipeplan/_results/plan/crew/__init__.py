"""The papers for the field crew."""
