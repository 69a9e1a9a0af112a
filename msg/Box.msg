# An upright rectangle in an image, in pixels counted from 0.
float64 x       # left
float64 y       # top
float64 width
float64 height
