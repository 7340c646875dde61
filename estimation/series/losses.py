"""Warn where the values that were left out matter: by their size, or by their share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.series.account import REASONS, TOP, Account, Loss, bar, turned
from estimation.series.clock import DAY, as_times, iso, months_of
from estimation.series.events import Events
from estimation.series.join import Side
from estimation.series.options import EXTREME, SeriesOptions
from estimation.series.rows import Rows
from estimation.series.timeline import outline
from estimation.warnings import FitWarning, Remedy, warn

# A fit from less of a variable's values than this, of those that could have been used, is suspect.
_LEAST_USED = 0.8
# These can only have been greater in an event that was seen in part.
_GROWING = ("duration", "excess", "sum")
_ADVICE = {
    "bad_time": "Mend its time, or give the time_format.",
    "repeated_time": "Choose one value for each time, or set time_zone if clocks went back.",
    "not_a_number": "Write it as a plain number, or add its cell to missing_values.",
    "merged_peak": "Check its date and year_start. If the rows are all the events, set listed.",
    "no_partner": "Fill the gaps of {other}, or fit {own} alone for its own levels.",
    "incomplete_event": "Fill the gap in the record, or keep what was seen of the event.",
}


@dataclass(frozen=True, eq=False)
class Losses:
    """What became of the `sides`: the `joined` rows, the `rows` to cut, and their `events`."""

    sides: Sequence[Side]
    accounts: Sequence[Account]
    joined: Rows
    rows: Rows
    events: Events | None
    options: SeriesOptions

    def warnings(self) -> Iterator[FitWarning]:
        for position in range(len(self.sides)):
            yield from self._about_extremes(position)
        yield from self._about_incomplete_events()
        yield from self._about_shares()

    def outline(self, position: int) -> Floats | None:
        """Return enough of a variable's unasked losses to draw them: their times and values."""
        parts = [[loss.times, v] for loss, v in self._missed(position) if loss.times is not None]
        times, values = np.hstack([np.empty((2, 0)), *parts])
        order = np.flatnonzero(~np.isnan(values))
        if not len(order := order[np.argsort(times[order], kind="stable")]):
            return None
        shown = order[outline(times[order].astype(np.int64), values[order])]
        return np.array([times[shown], values[shown]])

    def _missed(self, position: int) -> Iterator[tuple[Loss, Floats]]:
        """List a variable's unasked losses, each in the terms of the fit: as values, or changes."""
        account, rows = self.accounts[position], self.rows
        for loss in account.unasked:
            values = loss.values
            if self.options.changes:
                if loss.rows is None:
                    continue
                values = self._judged(position)[loss.rows]
                if loss.reason == "no_partner":
                    # The next change of the joined rows spans it, unless it is in a hole.
                    spanned = (
                        rows.sources[position].joined(rows.stretches).covers(len(account.times))
                    )
                    values = np.where(spanned[loss.rows], np.nan, values)
            if (
                months := self.options.events and self.options.events.months
            ) and loss.times is not None:
                month = months_of(self.sides[position].series.zone.walls(loss.times)) % 12 + 1
                values = np.where(np.isin(month, months), values, np.nan)
            yield loss, values

    def _judged(self, position: int) -> Floats:
        values, own = self.accounts[position].values, self.sides[position].rows
        if not self.options.changes:
            return values
        with np.errstate(all="ignore"):
            changes = np.diff(
                np.log(values) if self.options.changes == "log" else values, prepend=np.nan
            )
        changes[own.sources[0].first[own.starts]] = np.nan
        return np.where(np.isfinite(changes), changes, np.nan)

    def _about_extremes(self, position: int) -> Iterator[FitWarning]:
        """Warn of the most extreme value that was left out, if it would rank among the first."""
        account, events, found = self.accounts[position], self.events, []
        if not account.unasked:
            return
        statistic = events and (events.used.x_statistic, events.used.y_statistic)[position]
        for tail in account.tails:
            kept = np.nan_to_num(turned(self._judged(position), tail), nan=-np.inf)
            kept[~account.is_used] = -np.inf
            # A storm's three highest days are one extreme. Peaks and spells are events of x alone.
            if events and not (position and events.used.threshold is not None):
                kept = self.rows.sources[position].joined(events.spans).reduce(kept, "max")
            least = bar(kept)
            for loss, values in self._missed(position):
                if loss.reason != "incomplete_event" or statistic in EXTREME.values():
                    high = np.flatnonzero(turned(values, tail) > least)
                    found += [
                        (turned(values, tail)[at], values[at], loss, high, at)
                        for at in high[np.argsort(turned(values, tail)[high])[-1:]]
                    ]
        if not found:
            return
        _, value, loss, _, at = max(found, key=lambda each: each[0])
        name, time = f"${account.column}", account.time_of(loss, at)
        what = "change" if self.options.changes else "value"
        advice, remedies = self._mending(account, [each[2:4] for each in found], loss.reason)
        yield warn(
            "extremes_left_out",
            f"The {what} {value:.6g} of {name}{f' at {time}' if time else ''} is among the "
            f"{account.count(loss.reason):,} left out {REASONS[loss.reason]}. It would rank among "
            f"the {TOP} most extreme, so the fitted tail may be too light. {advice}",
            account.column,
            value,
            remedies,
        )

    def _mending(
        self, account: Account, found: Sequence[tuple[Loss, Ints]], reason: str
    ) -> tuple[str, list[Remedy]]:
        """Say what to do about these values of these losses. A remedy must mend them all."""
        reasons, joined, events = {loss.reason for loss, _ in found}, self.joined, self.events
        rows = np.concatenate(
            [high if loss.rows is None else loss.rows[high] for loss, high in found]
        )
        position, remedies = "xy".index(account.column), []
        if reasons == {"no_partner"}:
            sources = joined.sources[position]
            if ((rows < sources.first[0]) | (rows >= sources.stop[-1])).all():
                ends = joined.calendar(joined.clock[[0, -1]] + [0, joined.stands_for[-1]]) - [0, 1]
                start, end = iso(as_times(ends.astype(np.int64) // DAY * DAY))
                remedies.append(Remedy("Keep to the common period", {"start": start, "end": end}))
        if reasons == {"incomplete_event"} and events and events.incomplete:
            firsts = self.rows.sources[position].first[events.incomplete.spans.first]
            remedies += _keeping(events, firsts.searchsorted(rows, "right") - 1)
        return _ADVICE[reason].format(
            own=f"${account.column}", other=f"${'yx'[position]}"
        ), remedies

    def _about_incomplete_events(self) -> Iterator[FitWarning]:
        """Warn of an incomplete event, if the part that was seen would rank among the first."""
        if not (events := self.events) or not (lost := events.incomplete):
            return
        used = events.used
        statistics = used.x_statistic, used.y_statistic
        for column, statistic, tail in zip("xy", statistics, used.tails, strict=True):
            values, kept = getattr(lost, column), getattr(events, column)
            if statistic in _GROWING and tail == "high" and (values > bar(kept)).any():
                start = iso(as_times(self.rows.times[lost.spans.first]))[values.argmax()]
                yield warn(
                    "extremes_left_out",
                    f"One of the {used.kind}, from {start}, was left out as incomplete. Its "
                    f"{statistic} is at least {values.max():.6g}, which would rank among the {TOP} "
                    "greatest, so the fitted tail is probably too light. "
                    f"{_ADVICE['incomplete_event']}",
                    column,
                    values.max(),
                    _keeping(events, np.flatnonzero(values > bar(kept))),
                )

    def _about_shares(self) -> Iterator[FitWarning]:
        """Warn where much of a variable was lost. A hole in the other one is no such loss."""
        shares = [self._share_lost(position) for position in range(len(self.sides))]
        if not (events := self.events):
            if min(shares) > 1 - _LEAST_USED:
                yield warn(
                    "uncertain_join",
                    f"{min(shares):.0%} or more of the values of both $x and $y were left out, so "
                    "the pairs may not be typical. Check that both series label their rows alike.",
                    value=min(shares),
                    remedies=[Remedy("Pair them by year", {"events": {"kind": "blocks"}})],
                )
            return
        for account, share in zip(self.accounts, shares, strict=False):
            if share > 1 - _LEAST_USED:
                reason = max(account.unasked, key=lambda loss: loss.size).reason
                other = "$y" if account.column == "x" else "$x"
                yield warn(
                    "incomplete_events",
                    f"{share:.0%} of the values of ${account.column} were left out, most of them "
                    f"{REASONS[reason]}. So the {events.used.kind} may miss its peaks, and its "
                    "sums may be too low. "
                    f"{_ADVICE[reason].format(own='$' + account.column, other=other)}",
                    account.column,
                    share,
                    _keeping(events, slice(None)) if reason == "incomplete_event" else (),
                )

    def _share_lost(self, position: int) -> float:
        account, lost = self.accounts[position], 0
        for loss in account.unasked:
            if loss.reason != "no_partner" or loss.times is None:
                lost += loss.size
                continue
            other = self.sides[1 - position].rows
            ends = other.times[other.stretches.first], other.times[other.stretches.last]
            lost += (
                loss.times.searchsorted(ends[1], "right") - loss.times.searchsorted(ends[0])
            ).sum()
        return float(lost / (lost + account.used))


def _keeping(events: Events, chosen: Ints | slice) -> list[Remedy]:
    """Offer the `least_coverage` that keeps these of the incomplete blocks."""
    if events.incomplete is None or events.incomplete.coverage is None:
        return []
    least = math.floor(100 * events.incomplete.coverage[chosen].min()) / 100
    request = {"events": events.used.request(least_coverage=least)}
    return [Remedy(f"Keep the blocks that are {least:.0%} complete", request)]
