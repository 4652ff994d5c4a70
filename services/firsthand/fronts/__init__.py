"""Other protocols in front of the gateway. They call it through gRPC, as any client does."""
