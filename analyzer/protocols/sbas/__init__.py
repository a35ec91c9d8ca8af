"""SBAS messages on L1 and on L5 (DFMC), as in ICAO Annex 10 Volume I, Appendix B 3.5."""
