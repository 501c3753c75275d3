"""The study file, the pipeline and the report."""
