"""Stored bytes to values, and back."""
