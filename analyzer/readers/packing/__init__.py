"""From a compressed file or an archive to the files in it, in memory."""
