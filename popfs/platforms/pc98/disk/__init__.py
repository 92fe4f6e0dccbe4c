"""The disk image's container and file system."""
