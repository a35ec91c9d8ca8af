"""The rules, and the engine that applies them and gives the verdict."""
