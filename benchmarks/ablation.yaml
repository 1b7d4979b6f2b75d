# The ablation table. Sets are those of sets.py. Each row gives all the parameters, by dotted name,
# in which it differs from the defaults, and adds one thing to the row before.
columns:
  - {set: mot15-frcnn, images: false}
  - {set: mot17-yolox, images: false}
  - {set: paper-parts, images: false}
  - {set: paper-parts, images: true}
rows:
  Paper model: {model: paper}
  + body sizes and seconds, sequential birth, lasting colour:
    features.own_proportions: false
    features.one_to_one: false
    features.scores: false
    features.learning: false
    features.occlusion: false
    features.camera_motion: false
  + own proportions:
    features.one_to_one: false
    features.scores: false
    features.learning: false
    features.occlusion: false
    features.camera_motion: false
  + one to one:
    features.scores: false
    features.learning: false
    features.occlusion: false
    features.camera_motion: false
  + scores:
    features.learning: false
    features.occlusion: false
    features.camera_motion: false
  + learning: {features.occlusion: false, features.camera_motion: false}
  + occlusion: {features.camera_motion: false}
  "+ camera motion: the default": {}
