"""Analyses of closed trajectories."""
