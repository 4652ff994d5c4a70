"""gRPC: the server, channels, keys and TLS, and what happens around every handler."""
