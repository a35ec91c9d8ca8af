"""RRLP, dissected by tshark."""
