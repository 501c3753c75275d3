"""Analyses of one curve a cycle."""
