"""From a grid to a table: its header, its data rows and its columns' names."""
