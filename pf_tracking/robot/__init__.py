"""What a robot does with tracks: drive after one person, and keep clear of the others."""
