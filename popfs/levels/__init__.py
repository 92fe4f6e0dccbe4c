"""Levels: their shared model, their JSON, lint and maps."""
