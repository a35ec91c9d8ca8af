"""A definitions file: how a lab's draft of the ICD differs from version 0f. It is data, and never runs."""
