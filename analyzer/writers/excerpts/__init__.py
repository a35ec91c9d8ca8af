"""Some messages of a capture as a file of their own, which records what it leaves out."""
