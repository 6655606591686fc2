"""The report on a run of the paper: published figures beside ours, claims, and what lies beyond."""
