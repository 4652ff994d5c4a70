"""Passages of the sources, extracts from them, and the checks of claims against them."""
