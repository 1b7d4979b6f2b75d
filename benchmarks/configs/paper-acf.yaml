# Fitted to the paper-acf set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.2
    min_presence: 0.57
    motion_noise: 1.22
    detector:
      acf:
        score_bias: 0.3
        noise: 2.0
        box_scale: [0.86, 1.0]
