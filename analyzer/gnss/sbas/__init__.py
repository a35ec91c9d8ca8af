"""The content of SBAS messages, and the state that they build up on board."""
