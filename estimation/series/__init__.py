"""From dated series to the pairs of a fit: times, joins and events. `prepare.py` has the order."""
