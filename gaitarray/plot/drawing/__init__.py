"""A figure as plain elements, and two ways to draw it: by Matplotlib, or as SVG.

The reports take the second, since Matplotlib's artists cost many times all else in a figure.
"""
