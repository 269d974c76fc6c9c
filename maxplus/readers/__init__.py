"""Reading users' tables of points and their states."""
