"""What people have said of a capture, and how two runs differ."""
