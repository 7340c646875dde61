"""Where fits and jobs are kept: one small interface, in memory or in Redis."""
