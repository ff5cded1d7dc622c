"""Cases to start from: the starter, as a folder or a workbook, and the bundled examples."""
