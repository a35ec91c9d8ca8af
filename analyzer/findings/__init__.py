"""What is wrong in a capture. One small module for each family of findings."""
