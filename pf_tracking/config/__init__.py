"""The parameters of nodes and commands, and the files and presets that set them."""
