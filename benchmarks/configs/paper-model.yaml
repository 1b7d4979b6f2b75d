# The paper's experiments: `--model paper` on ACF detections. The paper gives no values, and has no
# use for scores, so the weak boxes are cut off.
/**:
  ros__parameters:
    detector:
      acf:
        min_score: 20.0
