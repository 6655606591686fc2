"""The data sets. Each loader returns a `Table` or a `Model`."""
