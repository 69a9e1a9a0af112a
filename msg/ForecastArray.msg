# The paths of the confirmed people who have a position.

std_msgs/Header header  # that of the tracks
float64[] times         # seconds after the stamp, from 0 to the parameter forecast_time
Forecast[] forecasts
