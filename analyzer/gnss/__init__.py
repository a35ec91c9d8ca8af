"""What the messages say of the satellites: SBAS state, data sets, orbits and status."""
