"""Speed and memory, as ratios to tshark on the same file in the same run."""
