# The dance-yolox set, on boxes alone. A search found nothing better than the defaults.
/**:
  ros__parameters:
    model: default
