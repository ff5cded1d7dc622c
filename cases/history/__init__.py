"""What came before a case: the last plan, the work that was completed, and the work that is already committed."""
