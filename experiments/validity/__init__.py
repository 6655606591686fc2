"""The validity study: how often a returned rule is unfair in a population known exactly."""
