"""Work out what each message is: its fields, train, connection, stream and time."""
