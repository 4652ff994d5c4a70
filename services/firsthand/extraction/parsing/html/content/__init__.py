"""Which of a page's lines are its content, and whether it has any."""
