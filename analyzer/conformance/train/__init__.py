"""The cases against a train, with the tester as trackside. Only the train can call, so they share its connections."""
