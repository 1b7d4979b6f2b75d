# Fitted to the mot17-sdp set, on boxes alone.
/**:
  ros__parameters:
    birth_evidence: 2.5
    wake_evidence: 1.1
    min_presence: 0.41
    motion_noise: 0.90
    detector:
      sdp:
        score_bias: 0.0
        noise: 0.9
