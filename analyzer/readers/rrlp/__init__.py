"""Read RRLP, with tshark as its decoder."""
