"""The masters' differential equations."""
