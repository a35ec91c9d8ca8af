"""Reassembly of IP fragments, TCP streams and Euroradio packets."""
