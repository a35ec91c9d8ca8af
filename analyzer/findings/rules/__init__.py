"""The rules, by subject. Each is declared beside the function that applies it."""
