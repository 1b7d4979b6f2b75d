# Fitted to the mot17-yolox set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.0
    wake_evidence: 1.7
    min_presence: 0.96
    motion_noise: 1.29
    detector:
      yolox:
        score_bias: -0.6
        noise: 1.4
