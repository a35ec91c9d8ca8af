"""What the integers of RRLP mean (3GPP TS 44.031, annex A). Wireshark finds them, so no order is declared here."""
