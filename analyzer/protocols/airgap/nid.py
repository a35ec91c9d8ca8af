"""Names for the numbers that version 0f gives its messages and packets.

Rules know a message by this number even where definitions give it another on the wire; `Icd` converts.
"""

# Messages from track to train (clause 5.4).
SESSION_ESTABLISHED = 60
STREAM_ALLOCATED = 61  # or resumed
GA_MESSAGE = 62
ACTIVE_DATA = 63
NAVIGATION_DATA = 64
STREAM_SUSPENDED = 65
SESSION_ERROR = 66
SESSION_TERMINATED = 67

# Messages from train to track (clause 5.3).
ACKNOWLEDGEMENT = 146
OPEN_ETCS_SESSION = 155  # SUBSET-026-8, not GA
INITIATE_SESSION = 170
REQUEST_ACTIVE_DATA = 171
REQUEST_NAVIGATION_DATA = 172
TERMINATE_SESSION = 173
ALLOCATE_STREAM = 174
RESUME_STREAM = 175
SUSPEND_STREAM = 176

# The train ends its ETCS session, and trackside acknowledges that (SUBSET-026-8, not GA).
END_OF_ETCS_SESSION = (156, 39)

# Packets from track to train (clause 4.2).
NATIONAL_VALUES_PACKET = 210
GA_PACKET = 212
LNAV_PACKET = 215
CNAV_PACKET = 216
INAV_PACKET = 217
FNAV_PACKET = 218
LAST_NAVIGATION_PACKET = 239  # those from 219 on are reserved

# Packets from train to track (clauses 4.1.2 and 4.3).
POSITION_PACKET = 0
TWO_GROUP_POSITION_PACKET = 1
POSITION_PACKETS = (POSITION_PACKET, TWO_GROUP_POSITION_PACKET)
VERSIONS_PACKET = 50
SERVICES_PACKET = 51
REQUESTS_PACKET = 52
