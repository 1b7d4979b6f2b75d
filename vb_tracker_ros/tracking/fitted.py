"""Every fitted number of the default model. `python -m benchmarks.fit` rewrites the values.

Lengths are in body sizes, times in seconds, and names that end in _ODDS are log-odds. A number
that stands elsewhere in the model is derived, with its reason beside it.
"""

# Boxes: standard deviations, in the box's own width and height
BOX_ERROR_PLACE = 0.038  # of its centre and its top
BOX_ERROR_WIDTH = 0.11  # of its width
BOX_ERROR_HEIGHT = 0.08  # of its height
FACE_ERROR = 0.54  # a face's errors, over a body's
UPPER_BODY_ERROR = 1.4  # an upper body's errors, over a body's
WEAK_BOX = 0.5  # rise of a box's log variance for each unit of log-odds that it lacks
REPEATED_ERROR = 0.37  # the part of a body's error that lasts, over the part that does not
REPEATED_TIME = 0.71  # how long that part lasts
DEGREES = 4.2  # of freedom of the Student-t likelihood

# Motion: standard deviations after one second
WANDER_X = 0.037  # of the centre
WANDER_Y = 0.06  # of the top
WANDER_WIDTH = 0.065  # of the width
WANDER_HEIGHT = 0.032  # of the height
ACCELERATION_X = 0.37  # of the speed sideways
ACCELERATION = 0.045  # of the speed on the other axes
FIRST_SPEED_X = 2.2  # of a newcomer's speed sideways
FIRST_SPEED_Y = 0.21  # of the speed of a newcomer's top
FIRST_SPEED_SIZE = 0.075  # of the speed at which a newcomer grows
SPEED_TIME_X = 16.0  # in which a sideways speed dies away
SPEED_TIME = 3.0  # in which the other speeds do
SWERVE = 45.0  # squared standard deviations of lag past which a person has changed course
SWERVE_PLACE = 0.24  # the share of the excess that goes to the place
SWERVE_SPEED = 0.46  # and to the velocity

# Learning the noise
USUAL_SURPRISE = 0.33  # mean square of a clipped innovation when the noise is right
BOX_STEP = 4.3  # of the M step on the boxes' noise
BOX_PULL = 0.14  # of its prior
OFFSET_STEP = 2.3  # of the M step on the offsets' spread
MOTION_STEP = 3.2  # of the M step on the noise of the motion
SPEED_FOLLOWS = 0.45  # the power of the learned wander by which speeds grow
PRIOR_BOXES = 53.0  # that the priors of the noise count for

# Scores
SCORE_SLOPE = 1.6  # log-odds for each unit of a probability's own
RANGE_MIDDLE = 0.28  # on another scale, the share of the range that has even odds
RANGE_SLOPE = 5.7  # and the units in that range
SCORE_TRUST = 0.8  # weight of what is learned, against that first guess
STEADY_CLUTTER_ODDS = -0.65  # a steady box is less sure than it seems

# Assignment
CLUTTER_ODDS = 2.3  # log density of clutter in a body's area, plus the t's normaliser
CANDIDATE_ODDS = -1.3  # for a candidate for birth, beside a known person
TEMPERING = 0.76  # the axes' errors are less independent than the model says
DUPLICATE_IOU = 0.6  # at which a box is as likely a stronger one's duplicate as not

# Birth
WEAKEST_ODDS = -1.8  # under which a box may continue a person but not start one
STEADY_ODDS = 0.7  # for a candidate's being where they were expected
MISS_ODDS = -1.8  # when a detector that saw the candidate misses them
SILENCE_ODDS = -1.4  # when one stays silent while another finds them
KNOWN_ODDS = -5.0  # for a box that is a known person's over again
CANDIDATE_PATIENCE = 0.28  # without a box, once missed
SAME_HEAD_DROP = 0.26  # of a person's height: a box that starts lower may be a child in front
SAME_HEAD_REACH = 0.5  # a part this near to a person who lacks it is theirs
FURNITURE_ODDS = 0.4  # what never scores above this is a person only if it moves
FURNITURE_SPOT_ODDS = 1.1  # up to which a box on a spot so marked is that furniture again

# Visibility: rates per second
HIDE = 0.16  # of being hidden, in the open
HIDE_COVERED = 5.5  # and more, behind someone
SHOW = 3.6  # of showing again, in the open
SHOW_COVERED = 0.7  # behind someone
FADE = 0.15  # of someone hidden having gone
LEAVE = 1.5  # of having gone, out of view
COVER_MISSES = 0.34  # the share of a detector's chance that full cover takes away
RECALL_RATE = 1.4  # at which a person's own recall follows what the detectors do
LOST_AT = 0.28  # uncertainty at which the reported box is as likely wrong as right
STROLL = 0.41  # speed up to which someone unseen behind a person is taken to stay there
PINNED_PATIENCE = 0.7  # the share of min_presence that such a person is spared
LEAST_MARGIN = 0.22  # inside the image, at which an unseen person is still present

# Waking by place
ON_THE_SPOT_ODDS = 6.7  # for a newcomer just where a sleeper vanished
CROWD = 0.96  # log-odds less for each factor of e in the people around
DRIFT_X = 0.57  # of a sleeper's centre in a second
DRIFT_Y = 0.06  # of their top and their height
DRIFT_WIDTH = 0.39  # of their width
POSTURE_ODDS = -2.0  # for their having sat down or stood up

# Colour
COLOUR_EVEN = 0.26  # the distance at which a box speaks neither for nor against a person
COLOUR_SLOPE = 7.0  # log-odds for each factor of e in the distance
COLOUR_CLASH = 3.1  # log-odds against, for each bin by which two chests differ
COLOUR_WAKE_EVEN = 0.2  # the even distance after an absence
COLOUR_WAKE_SLOPE = 5.6  # the slope after an absence
COLOUR_RETURN_ODDS = -8.2  # for a return in dull clothes, anywhere
COLOUR_VIVID_ODDS = 4.6  # more in a coloured top, or for someone who never walked out

# Learned appearance
VECTOR_EVEN = 0.8  # the distance, over that of strangers, that speaks neither for nor against
VECTOR_SLOPE = 14.0  # log-odds for each such unit
RETURN_ODDS = -0.5  # that a newcomer is any of those remembered
SPOT_WITH_VECTORS_ODDS = -2.5  # the place counts for less beside them: strangers use doors too
COLOUR_WITH_VECTORS = 0.35  # the weight of colour beside them, which says much the same
DETOUR_TIME = 4.0  # in which someone who has walked out may go round to a door in view
SAME_TRACK_ODDS = 3.0  # that someone is still the same person after a close encounter
MIX_UP_TIME = 10.0  # of close encounters and gaps, in which a track passes to somebody else
