"""Rules on a stream of messages 62 and on the SBAS data in it."""
