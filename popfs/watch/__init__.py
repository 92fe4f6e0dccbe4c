"""`popfs watch`: a real folder that is kept in step with an image, both ways."""
