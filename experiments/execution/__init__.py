"""Running the tasks of a plan and keeping what they finish."""
