"""Track-Evaluate-Correct, after Biresaw's "Self-correcting Bayesian target tracking" thesis."""
