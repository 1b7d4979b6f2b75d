# Fitted to the mot17-fused set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 3.4
    wake_evidence: 0.1
    min_presence: 0.61
    motion_noise: 0.51
    detector:
      dpm:
        score_bias: -0.9
        noise: 1.0
        box_scale: [0.91, 1.0]
      frcnn:
        score_bias: -0.5
        noise: 1.4
      sdp:
        score_bias: 0.4
        noise: 1.1
