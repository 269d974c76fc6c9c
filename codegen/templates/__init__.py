"""Jinja2 templates for C, NumPy and LaTeX."""
