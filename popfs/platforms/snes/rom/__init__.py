"""The ROM as a container: its header, its pointers, and its free space."""
