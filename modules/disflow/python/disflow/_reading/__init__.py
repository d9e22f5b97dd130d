"""Clips as frames, and the images and tables that go with them."""
