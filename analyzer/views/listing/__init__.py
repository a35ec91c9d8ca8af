"""The message list: its columns, the values behind filters, and search."""
