"""An image's earlier states, and going back to one."""
