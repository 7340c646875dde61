"""Answers as one HTML file. With no date in it, the same data and question give the same bytes."""
