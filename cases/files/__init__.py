"""From files as people save them to rows of cells. Nothing here knows what the cells mean."""
