"""Frames and their depth, from videos, folders, bags, cameras and streams."""
