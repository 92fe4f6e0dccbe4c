"""Opening images by content, and saving to them safely."""
