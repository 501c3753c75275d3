"""Analyses of one number a cycle."""
