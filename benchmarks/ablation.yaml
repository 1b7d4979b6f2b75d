# The ablation table. Sets are those of sets.py. Each row gives all the parameters, by dotted name,
# in which it differs from the defaults.
columns:
  - {set: mot15-frcnn, images: false}
  - {set: paper-parts, images: false}
  - {set: paper-parts, images: true}
rows:
  Paper model: {model: paper}
  Default model: {}
