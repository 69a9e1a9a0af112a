# Madrigal, Rivera and Hayet, "Learning and regularizing motion models for enhancing particle
# filter-based target tracking". Give it a motion prior.
/**/multi_tracker:
  ros__parameters:
    detector: none
    reid: none
    likelihood: histograms
    prior_mixing: quality
