"""Tables and captures to files."""
