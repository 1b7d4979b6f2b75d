# Fitted to the mot15-frcnn set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.5
    wake_evidence: 1.3
    min_presence: 0.76
    motion_noise: 0.72
    detector:
      frcnn:
        score_bias: 0.1
        noise: 0.8
