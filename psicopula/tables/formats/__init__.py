"""From bytes to a grid: numbered rows of cells, whatever the kind of file."""
