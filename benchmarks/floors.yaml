# HOTA less 0.5. Written by python -m benchmarks.floors
TUD-Stadtmitte, three parts, images: 65.0
PETS09-S2L1, acf: 60.3
ETH-Sunnyday, frcnn, images: 56.8
MOT17-09, fused: 59.9
MOT17-13-val, yolox: 63.7
dancetrack0018, yolox: 86.9
party, boxes: 73.8
party, images: 87.4
party, paper model: 60.2
