# Fitted to the mot17-yolox set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.1
    wake_evidence: 2.1
    min_presence: 0.70
    motion_noise: 0.85
    detector:
      yolox:
        score_bias: -0.5
        noise: 1.6
