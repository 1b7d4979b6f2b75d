# Fitted to the mot17-sdp set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.0
    wake_evidence: 0.8
    min_presence: 0.56
    motion_noise: 0.96
    detector:
      sdp:
        score_bias: 0.1
        noise: 0.8
