"""What makes an intact message invalid: it is stale, or it is not of the service that was granted."""
