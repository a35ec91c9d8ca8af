"""Factories for tests. They share no code with the product, so they can show it to be wrong."""
