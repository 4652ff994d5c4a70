"""Typed answers: values for a caller's schema, each with the passages that give it."""
