"""Amplitudes in masters: with a table, or with none in between."""
