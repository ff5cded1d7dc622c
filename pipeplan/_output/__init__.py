"""Tables as CSV files, workbooks, HTML and terminal text, and their safe writing. Nothing here knows a result."""
