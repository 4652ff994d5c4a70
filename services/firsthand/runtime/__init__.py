"""What all services share: settings, the server, channels, errors and telemetry."""
