# The paper's experiments: `--model paper` on ACF detections. The paper gives no values, and has no
# use for scores, so the weak boxes are cut off.
/**:
  ros__parameters:
    detector:
      acf:
        min_score: 20.0
        paper_noise: [5.0, 5.0, 6.0, 10.0]
