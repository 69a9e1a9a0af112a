"""The built-in detector: a network, and the attention that says when and where it looks."""
