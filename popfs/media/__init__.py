"""Pictures, sound and scores, independent of any container."""
