"""The cases against a trackside. Each runs on a connection of its own, with the tester as the train."""
