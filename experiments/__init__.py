"""The harness: data sets, splits, scores, methods, result rows, then tables and figures."""

from pkgutil import extend_path

# The modules of a user's own package of this name stay importable beside ours.
__path__ = extend_path(__path__, __name__)
