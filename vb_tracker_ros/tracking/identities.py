"""Who has which id: newcomers are woken or named, and ids are put right when better views come."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.gallery import Gallery
from vb_tracker_ros.tracking.model import Frame, Model
from vb_tracker_ros.tracking.people import People
from vb_tracker_ros.tracking.recognition.crops import (
    CLEAR,
    MAX_RECENT,
    NETWORK,
    Appearance,
    appearance,
)
from vb_tracker_ros.tracking.recognition.views import Likeness, Views

_DOUBTFUL = (-2.0, 1.0)  # log-odds between which a better look may settle it
_SURE = 3.0  # log-odds, 20 to 1, to give up a published id, or to wake one without a clear view
_LONGEST_WAIT = 0.6  # seconds for such a look
_MIXED_UP = 3.0  # seconds for which a wrong id is taken to have been wrong, at least
_ARRIVALS, _PRIOR = 20, 2.0  # over which the share of returns is taken, and assumed of each kind
_NEW_LOOKS = 12  # after which a new id is not given up for a sleeper's any more

Match = tuple[float, People, int]
"""Log-odds, and the table and row of whom they are for."""


class Identities:
    """Works on the `people` who are followed and on the sleepers of the `gallery`."""

    def __init__(self, model: Model, people: People, gallery: Gallery, last_id: int) -> None:
        self.last_id = last_id
        self.locked = 0
        self.calibration = Likeness()
        self._returns = self._strangers = 0.0  # among the latest arrivals
        self._model, self._people, self._gallery = model, people, gallery

    def lock(self, wanted: int) -> None:
        """Take whoever has this id now to be that person for good, however they came by it."""
        if wanted != self.locked:
            self.locked = wanted
            for row in (self._people.id == wanted).nonzero()[0] if wanted else ():
                self._confirm(row, self._people.last_seen[row])
                appearance(self._people, row).is_new = False

    def remembered(self) -> dict[int, Array]:
        """Return a network's views of everyone who has some, by id, the longest gone first."""
        known = [
            (last_seen, int(person), each.views.sums[NETWORK])
            for table in (self._gallery.people, self._people)
            for last_seen, person, each in zip(table.last_seen, table.id, table.appearance)
            if person and each and NETWORK in each.views.sums
        ]
        return {person: views for _, person, views in sorted(known, key=lambda each: each[0])}

    def recall(self, remembered: Mapping[int, Array], last_id: int) -> None:
        """Take in what `remembered` gave, before the first update. Their ids are never new."""
        sleepers = self._model.nobody(len(remembered))
        for row, (person, views) in enumerate(remembered.items()):
            sleepers.id[row] = person
            sleepers.appearance[row] = Appearance(Views({NETWORK: views}), is_new=False)
        self._gallery.add(sleepers)
        self.last_id = max(self.last_id, last_id, *remembered)

    def forget(self, person: int) -> bool:
        """Forget an id, and say whether there was one. Someone in sight becomes a newcomer."""
        tables = (self._people, self._gallery.people)
        was_known = person > 0 and any(person in table.id.tolist() for table in tables)
        for table in tables if was_known else ():
            table.keep((table.id != person).nonzero()[0])
        self._gallery.forget_description()
        return was_known

    def name(self, born: Array, frame: Frame, needed: float) -> None:
        """Give each newcomer the id of the sleeper whom they match, or a new one; best first."""
        rows = born.tolist()
        has_known = len(self._gallery.people) + np.count_nonzero(self._people.id)
        if len(rows) > 1 and has_known and self._model.pools_sleepers:
            rows.sort(key=lambda row: -self._best_sleeper(row, frame)[0])
        for row in rows:
            odds, table, former = self._best_sleeper(row, frame)
            is_target = odds > needed and table.id[former] == self.locked
            if self._hesitates(row, odds - needed, frame, is_target):
                continue
            if odds > -math.inf:
                self._count_arrival(odds > needed)
            if odds > needed:
                self._wake(row, table, former)
            else:
                self._people.id[row] = self.last_id = self.last_id + 1
                if self._people.appearance[row]:
                    self._confirm(row, frame.time)

    def review(self, rows: Sequence[int], frame: Frame, needed: float) -> None:
        """Learn the new crops of `rows`, unless they show that an id is wrong."""
        people = self._people
        for row in rows:
            known = appearance(people, row)
            known.recent = [crop for crop in known.recent if crop.quality >= CLEAR]
            if not known.recent or not people.id[row]:
                continue
            if known.views and not self._is_settled(row, frame):
                continue
            self._confirm(row, frame.time)
            if known.is_new and known.looks <= _NEW_LOOKS:
                self._merge(row, frame, needed)

    def _count_arrival(self, is_return: bool) -> None:
        """Learn how often people come back here."""
        kept = 1 - 1 / _ARRIVALS
        self._returns = self._returns * kept + is_return
        self._strangers = self._strangers * kept + (not is_return)

    def _is_settled(self, row: int, frame: Frame) -> bool:
        """Weigh the track's own id against a stranger's and all that it could have been given."""
        people, known = self._people, appearance(self._people, row)
        probe = Views.of(known.recent)
        own = float(np.nan_to_num(self.calibration.log_odds(probe, [known.views])[0]))
        doubted = np.array([bool(each and each.doubted) for each in people.appearance])
        others = doubted & (people.id > 0) & (np.arange(len(people)) != row)
        eligible = others, self._gallery.people.id != self.locked
        rival, table, other = self._best(self._likeness(probe, row), eligible)
        # Someone in sight all along may look like nobody known, having turned round.
        stranger = 0.0 if known.doubted else -math.inf
        same = fitted.SAME_TRACK_ODDS
        if known.doubted:
            unsure = min((frame.time - known.trusted) / fitted.MIX_UP_TIME, 1.0)
            same = min(same, -math.log(math.expm1(unsure + 1e-9)))
        if max(rival, stranger) < own + same:
            return own > max(rival, stranger) or len(known.recent) == MAX_RECENT
        if not known.doubted and (rival < _DOUBTFUL[1] or people.id[row] == self.locked):
            return True
        if len(known.recent) < 2:
            return False
        if rival > 0 and table is people:
            self._exchange(row, other)
            return True
        former = people.taken(np.array([row]))
        former.appearance[0] = Appearance(known.views, is_new=False)
        mixed_up = min(known.trusted, frame.time - _MIXED_UP)
        former.last_seen[0], former.last_margin[0] = mixed_up, 0.0
        known.views, known.looks, known.is_new = Views(), 0, True
        people.first_seen[row] = mixed_up + 1e-6
        if rival > 0:
            self._wake(row, table, other)
        else:
            people.id[row] = self.last_id = self.last_id + 1
        self._gallery.add(former)
        return True

    def _exchange(self, row: int, other: int) -> None:
        people, pair = self._people, [row, other]
        for column in (people.id, people.first_seen, people.looks, people.look_weight.T):
            column[pair] = column[pair[::-1]]
        one, two = appearance(people, row), appearance(people, other)
        one.views, two.views, one.is_new, two.is_new = two.views, one.views, two.is_new, one.is_new

    def _confirm(self, row: int, time: float) -> None:
        """Learn the clear ones of the recent crops, and how strangers differ from them."""
        people, known = self._people, appearance(self._people, row)
        clear = [crop for crop in known.recent if crop.quality >= CLEAR]
        known.recent, known.doubted, known.trusted = [], False, time
        if clear:
            known.views.add(views := Views.of(clear))
            known.looks += 1
            beside = (people.id > 0) & (people.seen > 0) & (people.id != people.id[row])
            self.calibration.learn(
                views, [each.views for each in people.appearance[beside] if each]
            )

    def _merge(self, row: int, frame: Frame, needed: float) -> None:
        """Give up a new id for a sleeper's, now that more has been seen."""
        odds, table, former = self._best_sleeper(row, frame)
        if odds > needed + _SURE:
            self._wake(row, table, former)

    def _best_sleeper(self, row: int, frame: Frame) -> Match:
        known, absent = self._people.appearance[row], self._absent(row)
        if not any(map(np.count_nonzero, absent)):
            return -math.inf, self._people, row
        odds = self._likeness((known.views or Views.of(known.recent)) if known else Views(), row)
        for at, table in enumerate((self._people, self._gallery.people)):
            if np.count_nonzero(absent[at]):
                odds[at] = self._model.wake_odds(self._people, row, table, frame, odds[at])
        return self._best(odds, absent)

    def _absent(self, row: int) -> list[Array]:
        """Return a mask of each table: someone seen since `row` appeared is somebody else."""
        since, tables = self._people.first_seen[row], (self._people, self._gallery.people)
        return [(table.id > 0) & (table.last_seen < since) for table in tables]

    def _likeness(self, probe: Views, row: int) -> list[Array]:
        """Return the log-odds by vectors alone that `row` is each one in each of the two tables.

        All who are remembered share the prior of a return. NaN is unknown.
        """
        people, sleepers = self._people, self._gallery.people
        odds = np.full(len(people) + len(sleepers), np.nan)
        if probe:
            everyone = [*people.appearance, *sleepers.appearance]
            others = [at for at, each in enumerate(everyone) if each and at != row]
            views = [everyone[at].views for at in others]
            odds[others] = self.calibration.log_odds(probe, views, among_all=True)
            absent = len(sleepers) + np.count_nonzero((people.id > 0) & (people.seen == 0))
            odds += fitted.RETURN_ODDS - math.log(max(int(absent), 1))
            odds += math.log((self._returns + _PRIOR) / (self._strangers + _PRIOR))
        return np.split(odds, [len(people)])

    def _best(self, odds: Sequence[Array], eligible: Sequence[Array]) -> Match:
        """Return the odds of any of the two tables' `eligible`, and the likeliest of them."""
        joined = np.where(np.concatenate(eligible), np.concatenate(odds), np.nan)
        at = int(np.nan_to_num(joined, copy=False, nan=-np.inf, neginf=-np.inf).argmax())
        table = self._people if at < len(self._people) else self._gallery.people
        is_pooled = self._model.pools_sleepers and joined[at] > -np.inf
        total = np.logaddexp.reduce(joined) if is_pooled else joined[at]
        return float(total), table, at if table is self._people else at - len(self._people)

    def _hesitates(self, row: int, odds: float, frame: Frame, is_target: bool) -> bool:
        """Hold back a doubtful newcomer's id for a moment, if a better look may yet decide."""
        people = self._people
        wait = _LONGEST_WAIT if frame.crops else 1.0
        if frame.crops is not None and odds > -math.inf:
            recent = appearance(people, row).recent
            clear = sum(crop.quality >= CLEAR for crop in recent)
            is_doubtful = clear < MAX_RECENT and _DOUBTFUL[0] < odds < _DOUBTFUL[1]
            is_doubtful |= not recent or (not clear and (is_target or _DOUBTFUL[0] < odds < _SURE))
        else:
            is_doubtful = self._model.hesitates(people, row, odds)
        if is_doubtful:
            people.held_since[row] = min(people.held_since[row], frame.time)
        return is_doubtful and bool(frame.time - people.held_since[row] < wait)

    def _wake(self, row: int, table: People, former: int) -> None:
        people = self._people
        self._model.reunite(people, row, table, former)
        people.id[row] = table.id[former]
        if math.isfinite(table.first_seen[former]):
            people.first_seen[row] = table.first_seen[former]
        if old := table.appearance[former]:
            known = appearance(people, row)
            views, known.views = known.views, copy.deepcopy(old.views)
            known.views.add(views)
            known.doubted, known.is_new = int(people.id[row]) != self.locked, False
            known.trusted = max(table.last_seen[former], people.first_seen[row])
        if table is people:
            people.id[former], people.last_seen[former] = 0, -np.inf  # which has it dropped
        else:
            self._gallery.remove(former)
