"""Re-identification: crops of people, and the vectors that an embedder makes of them."""
