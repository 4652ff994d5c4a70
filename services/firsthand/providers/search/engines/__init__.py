"""One search engine to a file."""
