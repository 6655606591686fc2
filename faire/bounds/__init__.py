"""Confidence bounds on the gap between groups. docs/guarantees.md gives the arguments."""
