# Fitted to the mot17-frcnn set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.1
    wake_evidence: -1.4
    min_presence: 0.50
    motion_noise: 1.06
    detector:
      frcnn:
        score_bias: -0.1
        noise: 1.0
