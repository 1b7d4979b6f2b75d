# Fitted to the mot17-fused set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.6
    wake_evidence: 0.3
    min_presence: 0.67
    motion_noise: 0.85
    detector:
      dpm:
        score_bias: -0.8
        noise: 1.3
      frcnn:
        score_bias: -0.8
        noise: 1.2
      sdp:
        score_bias: 0.3
        noise: 0.9
