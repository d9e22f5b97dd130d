"""What a run through a clip was asked to do, and how a later run knows its work."""
