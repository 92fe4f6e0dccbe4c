"""The mounted filesystem. Only `server` and what it imports need pyfuse3 and trio."""
