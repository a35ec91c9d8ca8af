"""Readers of GNSS receivers' logs and of SBAS logs."""
