"""Declarations of every protocol, in wire order, to be read beside their standards."""
