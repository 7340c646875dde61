"""The caller's pairs: checked, ranked, counted, and their measures of association."""
