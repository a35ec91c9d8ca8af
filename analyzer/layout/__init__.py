"""The vocabulary for bit layouts, and the code that walks it by column."""
