# Where one person will be, at each of the array's times.

uint64 id                        # that of their track
geometry_msgs/Point[] positions  # between the feet
float64[] covariances            # nine for each position: row-major, in square metres
