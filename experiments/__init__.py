"""The harness: data sets, splits, scores, methods, result rows, then tables and figures."""
