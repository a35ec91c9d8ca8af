"""The tree of one message, a module for each of its branches."""
