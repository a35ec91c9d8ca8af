"""Run the peers on real sockets, and record what passes."""
