"""What each carrier of navigation data says of the satellites. `known.py` lists them."""
