"""Clips as frames, by the rules of the command's app/input. test_agreement.py compares the two."""
