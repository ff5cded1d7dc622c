"""From the evidence that a case gives for a segment to what is planned on, with a record of each choice."""
