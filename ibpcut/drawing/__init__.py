"""Pictures of the masters and the cuts."""
