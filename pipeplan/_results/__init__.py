"""What the commands return. Each kind of result has its tables, its terminal text and its report here."""
