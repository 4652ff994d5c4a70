"""Read plain text, Markdown, and tables with delimited cells."""
