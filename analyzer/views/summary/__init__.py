"""Summaries of a whole capture: verdict, findings, statistics and comparison."""
