"""The parts of disflow.batch."""
