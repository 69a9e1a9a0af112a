"""The background of a camera at rest, and the foreground and silhouettes before it."""
