"""The harness's way into Hydra.

Every Hydra application of the environment imports this package, so it imports the harness only
when used.
"""
