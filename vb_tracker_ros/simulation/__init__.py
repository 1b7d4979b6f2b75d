"""Internal: scripted scenes with known geometry, their pictures and their noisy detections."""
