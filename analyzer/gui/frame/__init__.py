"""The frame around the panes, and what they all share: the document, jobs, notices and stored state."""
