"""Readers turn a file into message records: bytes, time and endpoints. Each format has its own module."""
