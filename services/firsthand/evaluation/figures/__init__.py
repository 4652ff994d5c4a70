"""From the runs of an evaluation to its figures."""
