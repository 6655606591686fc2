"""The result folder: rows, summary, tables, figures and manifest."""
