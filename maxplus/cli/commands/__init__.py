"""One command a file: `NAME.py` defines `NAME`, and imports its job only when it runs."""
