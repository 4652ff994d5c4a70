"""The steps of a question, each of which calls one or two of the other services."""
