"""Both DOS games, the formats that they share, and a folder that holds either."""
