"""A page as passages, a question as terms, and how well each passage answers it."""
