"""The result of checking a capture: as text, HTML, JSON or JUnit XML."""
