"""The tables that users export, and the reference of fields."""
