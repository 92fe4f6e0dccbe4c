"""What popfs knows about an extracted folder: its files, and its own state of the game."""
