"""The files of the tree that both DOS games have."""
