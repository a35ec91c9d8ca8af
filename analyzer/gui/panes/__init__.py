"""Panes that explain the conversation: findings, sequence, and what the train holds."""
