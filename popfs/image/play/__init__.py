"""`popfs play`: a throwaway copy of an image, and the program that plays it."""
