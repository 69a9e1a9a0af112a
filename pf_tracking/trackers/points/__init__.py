"""Labelling the points of an articulated body, after chapter 4 of Biresaw's thesis."""
