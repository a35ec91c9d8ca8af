"""Unpack compressed files and archives, in memory."""
