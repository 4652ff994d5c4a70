"""The paper's algorithms, and our replacements for some of them."""
