"""Whether a claim follows from the passages that it cites, as far as code can tell."""
