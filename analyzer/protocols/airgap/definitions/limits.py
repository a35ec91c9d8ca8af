"""The stated limits on a definitions file, beside that on its size."""

VARIABLES = 1000
FIELDS = 2000  # in the bodies of all packets and messages together
DEPTH = 8  # of conditions and repeats inside each other
NAME_LENGTH = 40
TEXT_LENGTH = 200
FIELD_BITS = 57  # the decoder reads a field from one 64-bit word, at any bit of its first byte
COUNTER_BITS = 13
PACKET_BITS = 8000  # about what L_MESSAGE and L_PACKET can state
