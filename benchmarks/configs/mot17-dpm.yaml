# Fitted to the mot17-dpm set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.8
    wake_evidence: 1.0
    min_presence: 0.44
    motion_noise: 0.45
    detector:
      dpm:
        score_bias: 0.8
        noise: 1.3
        box_scale: [1.07, 1.0]
