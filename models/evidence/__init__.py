"""What a line's inspections, digs and age say about each defect's depth and rate, and about the tool."""
