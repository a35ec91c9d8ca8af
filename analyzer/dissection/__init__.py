"""What each message is: its fields, train, connection, stream and GNSS time."""
