# The mot17-sdp set, on boxes alone. No settings that were tried beat the defaults.
/**:
  ros__parameters:
    model: default
