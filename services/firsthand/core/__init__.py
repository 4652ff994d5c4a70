"""Pure functions and values. Nothing here uses the network or gRPC."""
