"""One request to a chat server: its dialect, its stream, its timeouts and its retries."""
