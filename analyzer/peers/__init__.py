"""A train and a trackside, as state machines with no sockets and no clock of their own. Times are GPS time in ms."""
