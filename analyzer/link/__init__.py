"""The conversation between train and trackside: sessions, exchanges, delays and availability."""
