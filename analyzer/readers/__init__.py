"""From a file to message records: bytes, time and endpoints. One module for each format."""
