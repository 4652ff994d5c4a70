"""Searching an index: a query's words, the pages that match them, and their snippets."""
