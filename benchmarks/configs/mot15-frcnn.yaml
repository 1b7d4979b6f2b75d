# Fitted to the mot15-frcnn set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.0
    wake_evidence: 2.8
    min_presence: 0.63
    motion_noise: 0.91
    detector:
      frcnn:
        score_bias: -0.8
        noise: 0.9
