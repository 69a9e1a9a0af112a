"""Placing cameras by the people who walk past them. Read `procedure.calibrate` first."""
