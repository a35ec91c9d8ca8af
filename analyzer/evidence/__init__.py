"""What is handed over for a finding: a small capture that gives it again, and a text for a ticket."""
