"""Text logs and dumps that give airgap messages in hex."""
