"""The files of the tree, made from what `formats` decodes."""
