"""From cells to times: which columns hold them, in what format, and which instants they are."""
