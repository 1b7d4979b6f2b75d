# Written by python -m benchmarks.tuning
paper-acf:
  peer: norfair
  settings: {live_only: true, min_score: 0.5, hit_counter_max: 15, pointwise_hit_counter_max: 4, initialization_delay: 6}
mot15-frcnn:
  peer: norfair
  settings: {live_only: true, min_score: 0.85, hit_counter_max: 30, pointwise_hit_counter_max: 4, initialization_delay: 1}
mot17-dpm:
  peer: ByteTrack (compiled)
  settings: {track_thresh: 0.5, match_thresh: 0.8, track_buffer: 30}
mot17-frcnn:
  peer: ByteTrack (compiled)
  settings: {track_thresh: 0.5, match_thresh: 0.9, track_buffer: 60}
mot17-sdp:
  peer: norfair
  settings: {live_only: true, min_score: 0.5, hit_counter_max: 30, pointwise_hit_counter_max: 10, initialization_delay: 3}
mot17-fused:
  peer: norfair
  settings: {live_only: true, min_score: 0.8, hit_counter_max: 30, pointwise_hit_counter_max: 10, initialization_delay: 3}
mot17-yolox:
  peer: ByteTrack (compiled)
  settings: {track_thresh: 0.7, match_thresh: 0.9, track_buffer: 30}
dance-yolox:
  peer: OC-SORT (compiled)
  settings: {det_thresh: 0.7, max_age: 30, min_hits: 1, iou_threshold: 0.2}
