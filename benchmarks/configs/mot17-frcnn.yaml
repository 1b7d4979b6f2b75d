# Fitted to the mot17-frcnn set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.2
    wake_evidence: 1.2
    min_presence: 0.47
    motion_noise: 0.76
    detector:
      frcnn:
        score_bias: -0.4
        noise: 1.0
