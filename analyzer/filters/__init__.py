"""The display filter: from text to conditions on columns."""
