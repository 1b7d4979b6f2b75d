# HOTA less 0.5. Written by python -m benchmarks.floors
TUD-Stadtmitte, three parts, images: 65.1
PETS09-S2L1, acf: 59.8
ETH-Sunnyday, frcnn, images: 57.0
MOT17-09, fused: 61.3
MOT17-13-val, yolox: 64.0
dancetrack0018, yolox: 87.1
party, boxes: 73.4
party, images: 87.1
party, paper model: 60.2
