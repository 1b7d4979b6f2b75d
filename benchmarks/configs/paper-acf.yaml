# Fitted to the paper-acf set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.5
    wake_evidence: 0.4
    min_presence: 0.55
    motion_noise: 1.15
    detector:
      acf:
        score_bias: -0.4
        noise: 1.7
        box_scale: [0.84, 1.0]
