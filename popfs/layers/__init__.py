"""Where a game's files come from: a base under a mod, a ZIP archive, or a BPS or IPS patch."""
