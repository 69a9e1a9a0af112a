"""How people move in one scene, after Madrigal, Rivera and Hayet, "Learning and regularizing motion
models for enhancing particle filter-based target tracking"."""
