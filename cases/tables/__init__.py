"""From rows of cells to checked columns in the product's units, driven by the declarations in `cases.schema`."""
