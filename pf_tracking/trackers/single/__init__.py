"""The tracker of chosen targets."""
