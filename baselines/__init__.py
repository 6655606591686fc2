"""The methods that the harness compares, one a file, behind `baselines.interface`."""
