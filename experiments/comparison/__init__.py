"""The comparison of methods on data sets: its plan, its repetitions and its outputs."""
