"""The documented limits on input. Each is far above real use, and input that exceeds one is refused at once."""

MAX_FILE_BYTES = 8 << 30  # after decompression
MAX_COMPRESSION_RATIO = 500  # real captures reach about 20; a file of zeros, 1000
MAX_LINE_CHARACTERS = 16 << 20
MAX_TCP_HOLE_BYTES = 16 << 20  # a longer jump of the sequence numbers begins a new connection
MAX_TCP_OVERLAP = 100  # how many times over, on average, the same bytes may be sent
MAX_TUNNELS = 8  # IP headers around the innermost one
MAX_HEADERS = 16  # tags, labels and other headers from one IP header to the next
MAX_FRAME_BYTES = 16 << 20
MAX_NESTING = 6  # compressions and archives inside each other; a tar.gz is two
MAX_MEMBERS = 10_000  # of all the archives in a file
MAX_OTHER_MEMBERS = 100  # archive members that are not captures
MAX_DAMAGED_PLACES = 10_000  # in one file; what follows is not read
