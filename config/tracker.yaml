# Every parameter of the tracker at its default, for the node and for `vb-tracker track --config`.
# Copy it, and keep the lines that you change. `/**` makes it apply in any namespace.
/**:
  ros__parameters:
    # Configure and activate at start; false waits for a lifecycle manager.
    autostart: true

    # The detectors' names. Any of them may be absent.
    detectors: ["face", "upper_body", "body"]

    # Give images to the tracker, for appearance and camera motion. The overlay keeps them.
    use_images: true

    # Which images to take; auto takes compressed ones while there are no raw ones. One of auto,
    # raw, compressed, none.
    image_transport: "auto"

    # Width and height of the image that the boxes refer to. Zero takes it from the images, else
    # from camera_info, else guesses it from the boxes. A list of 2, each a whole number from 0 to
    # 16384 px.
    image_size: [0, 0]

    # The longest that a frame waits for a slower input. Later boxes join a later frame. A number
    # from 0 to 5 s.
    max_delay: 0.25

    # Messages whose stamps differ by less than this belong to one frame. A number from 0 to 0.5 s.
    stamp_tolerance: 0.015

    # Text for the corner of the overlay image.
    overlay_label: ""

    # Also publish under /humans, as REP-155 describes. Needs hri_msgs.
    ros4hri: false

    # An ONNX re-identification network, or none. Empty is the default one, if it is on disk.
    reid_model: ""

    # A file in which people are remembered, with their ids, from run to run.
    gallery_file: ""

    topics:
      # The camera's images; compressed ones are under NAME/compressed.
      image: "image"

      # The camera's calibration. Left as it is, the one beside the image comes first.
      camera_info: "camera_info"

      # Depth images; compressed ones are under NAME/compressedDepth, and their camera_info is
      # beside them.
      depth: "depth"

    reliability:
      # best_effort hears any publisher; reliable has lost messages sent again, but cannot hear a
      # best-effort publisher. One of best_effort, reliable.
      detections: "best_effort"

      # The same choice for images and depth. One of best_effort, reliable.
      images: "best_effort"

    # The tf frame of the positions, such as odom or map; empty means the camera's.
    fixed_frame: ""

    # The boxes come from rectified images: use camera_info's P, and no distortion.
    rectified: false

    # Height of a standing person's box, for the range where there is no depth. A number from 0.5 to
    # 2.5 m.
    body_height: 1.7

    # Height of the face detector's box, for the range where there is no depth. A number from 0.05
    # to 0.5 m.
    face_height: 0.19

    # The tracker for robots, or the published one. One of default, paper.
    model: "default"

    # A person whom no detector reports stops being visible within this time. A number from 0.01 to
    # 60 s.
    timeout: 0.5

    # How long an unseen person's motion is followed. They can still wake after it. A number from
    # 0.1 to 60 s.
    search_time: 5.0

    # Sleepers are reported for this long after their last sighting. A number from 0 to 86400 s.
    sleeper_report_time: 15.0

    # People remembered after they left; the longest gone is forgotten first. A whole number from 0
    # to 5000.
    max_sleepers: 200

    # Log-odds that a newcomer needs for an id. Higher is slower, with fewer ghosts. A number from 0
    # to 50.
    birth_evidence: 2.3

    # Log-odds that a newcomer needs for a sleeper's id. Higher makes fewer mix-ups. A number from
    # -20 to 1000.
    wake_evidence: 0.0

    # An unseen person is occluded while this likely to be at the reported place; then asleep. A
    # number from 0.01 to 1.
    min_presence: 0.53

    # Scales how much people are expected to change pace. A number from 0.1 to 10.
    motion_noise: 1.0

    # The image is a full 360° panorama, whose left and right edges meet.
    panoramic: false

    features:
      # Learn where each person's face and upper body lie in their body.
      own_proportions: true

      # A person takes at most one box from each detector.
      one_to_one: true

      # Weigh each box by its score.
      scores: true

      # Learn each detector's noise and scores, and how briskly people move.
      learning: true

      # Explain a miss by the people in front.
      occlusion: true

      # Move everyone along with the camera.
      camera_motion: true

    paper:
      # Standard deviation per frame of x, y, width, height and the velocity (Lambda). A list of 6,
      # each a number from 0.01 to 1000 px.
      motion_noise: [2.0, 2.0, 1.0, 1.0, 0.5, 0.5]

      # Earlier frames in the birth test (L). A whole number from 0 to 100.
      birth_frames: 2

      # Chance that visibility stays as it is (pi_v). A number from 0.5 to 0.9999.
      stay_probability: 0.8

      # How quickly a share of the boxes proves visibility (lambda). A number from 0.1 to 1000.
      visibility_rate: 30.0

      # Skewness of the Bhattacharyya distribution (lambda). A number from 0 to 1000.
      appearance_rate: 10.0

    detector:

      face:
        # Its Detection2DArray topic; empty means detections/NAME. Detectors may share one.
        topic: "detections/face"

        # The class ids to keep, such as ["person"] or ["0"]. With none, the people are kept where
        # the classes have names, and else every box.
        classes: [""]

        # What the boxes are measured in: the camera's pixels; 0 to 1; or a network's input, to
        # which the image was stretched, letterboxed (centred), padded (right and below) or cropped
        # (centred). One of image, normalized, stretched, letterboxed, padded, cropped.
        coordinates: "image"

        # Width and height of that input; [1, 1] for boxes in 0 to 1 of a square one. A list of 2,
        # each a whole number from 1 to 16384 px.
        network_size: [640, 640]

        # Subtracted from its stamps: the latency of a detector that stamps at publication. A number
        # from 0 to 1 s.
        stamp_delay: 0.0

        # What the detector's boxes enclose; auto is the part that it is named after, else body. One
        # of face, upper_body, body, auto.
        part: "face"

        # Boxes that score less are ignored. A number from -1e+09 to 1e+09.
        min_score: -1000000000.0

        # Added to the log-odds that a box is a person. Lower it if the detector starts ghosts. A
        # number from -10 to 10.
        score_bias: 0.0

        # Scales the error expected of a box before any is learned. A number from 0.1 to 10.
        noise: 1.0

        # Scales each box's width and height about its centre, for a detector that pads them. A list
        # of 2, each a number from 0.1 to 10.
        box_scale: [1.0, 1.0]

        # Paper model: standard deviation of a box's x, y, width and height (Sigma). A list of 4,
        # each a number from 0.01 to 1000 px.
        paper_noise: [4.0, 4.0, 4.0, 8.0]

      upper_body:
        topic: "detections/upper_body"
        classes: [""]
        coordinates: "image"
        network_size: [640, 640]
        stamp_delay: 0.0
        part: "upper_body"
        min_score: -1000000000.0
        score_bias: 0.0
        noise: 1.0
        box_scale: [1.0, 1.0]
        paper_noise: [4.0, 4.0, 4.0, 8.0]

      body:
        topic: "detections/body"
        classes: [""]
        coordinates: "image"
        network_size: [640, 640]
        stamp_delay: 0.0
        part: "body"
        min_score: -1000000000.0
        score_bias: 0.0
        noise: 1.0
        box_scale: [1.0, 1.0]
        paper_noise: [4.0, 4.0, 4.0, 8.0]
