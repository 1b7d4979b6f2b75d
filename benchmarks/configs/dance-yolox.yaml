# Fitted to the dance-yolox set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 3.5
    wake_evidence: -2.4
    min_presence: 0.69
    motion_noise: 1.27
    detector:
      yolox:
        score_bias: 1.5
        noise: 1.4
