"""One file for each suite of run.py."""
