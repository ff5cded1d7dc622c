"""The Scenarios and Policies sheets of a one-workbook case, read as the settings that `study` and `compare` take."""
