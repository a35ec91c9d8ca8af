"""The pcap and pcapng file formats, and recovery from damage in them."""
