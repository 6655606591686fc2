"""The methods that the harness compares, one a file, behind `baselines.interface`."""

from pkgutil import extend_path

# The modules of a user's own package of this name stay importable beside ours.
__path__ = extend_path(__path__, __name__)
