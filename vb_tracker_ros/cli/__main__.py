"""`python -m vb_tracker_ros.cli` is `vb-tracker`."""

import sys

from vb_tracker_ros.cli.main import main

sys.exit(main())
