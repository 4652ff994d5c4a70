"""What the web is made of: URLs, domains, publishers, encodings and dates."""
