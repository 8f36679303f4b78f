"""Records of what really ran, as railways and collectors keep them."""
