"""The headline of a study: one family of tests, with one error rate."""
