# HOTA less 0.5. Written by python -m benchmarks.floors
TUD-Stadtmitte, three parts, images: 61.3
PETS09-S2L1, acf: 59.2
ETH-Sunnyday, frcnn, images: 56.6
MOT17-09, fused: 59.2
MOT17-13-val, yolox: 63.6
dancetrack0018, yolox: 86.0
party, boxes: 70.0
party, images: 80.8
party, paper model: 60.2
