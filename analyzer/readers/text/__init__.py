"""Readers of text files: hex logs, dumps, RINEX and GIOVE-A pages."""
