"""Moving files between an image and an ordinary folder."""
