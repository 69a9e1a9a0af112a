"""From frames and boxes to observations: all that is worked out without knowing any track."""
