"""What one cell or name means by itself. Every other part of the reader builds on these."""
