"""Tests of whether samples differ."""
