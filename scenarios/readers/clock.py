"""The one clock of timetables, feeds, logs and tracks: dates, UTC offsets, compact times and midnight."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hydrail.scenarios.errors import Blame
from hydrail.scenarios.readers.files import Note
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.spec.clock import HOUR_S, MINUTE_S

DAY_S = 24 * HOUR_S
LONGEST_LAYOVER_S = 20 * HOUR_S  # a time that falls by under four hours is a mistake, and not tomorrow's

_AFTERNOON_S = 13 * HOUR_S  # an earlier time may be on the 12-hour clock
_SHORTEST_MONTH_DAYS = 28
_CHANGE_SLACK_S = 10 * MINUTE_S  # how far a step may be over one hour, and look like a change of the clock
_CHANGE_HOURS = (1, 2, 3, 4)  # at which countries put their clocks forward or back
_SPRING_MONTHS = (3, 4, 9, 10)  # north and south of the equator
_SUNDAY = 6
_TELLING_ROWS = 10  # so many counts of seconds do not all end in 01 to 59 by chance

_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_MONTHS = (
    "jan|ene|gen", "fe[bv]", "mar|mrz|mrt|maa", "a[pvb]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckt]t", "nov", "de[cz]|dic",
)  # fmt: skip
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(?P<date>[^\W_]{1,9}[./ -]+[^\W_]{1,9}[.,/ -]+\d{1,4}|\d{8})(?:,? |[t_]))?"
    r"(?P<first>[0-9]{1,3})[:h](?P<second>[0-5][0-9])"
    r"(?::(?P<third>[0-5][0-9](?:[.,][0-9]+)?)|(?P<fraction>[.,][0-9]+))?(?P<half_minute> ?1⁄2)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})?(?:(?P<hours>[+-](?:0?[0-9]|1[0-4])):?(?P<minutes>00|30|45)?)?"
)
_BASIC = re.compile(r"((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?(z|[+-][\d:]+)?", re.ASCII)
_HHMMSS = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:[.,]\d+)?)", re.ASCII)


class Stamp(NamedTuple):
    """A time as it is written."""

    seconds: float
    """After the midnight of its own clock."""
    has_seconds: bool
    date: str = ""
    zone_s: float | None = None
    """How far the clock is ahead of UTC, if it says."""


def looks_like_time(text: str) -> bool:
    """Whether plain text is written as a clock time is."""
    return _STAMP.fullmatch(text) is not None or _BASIC.fullmatch(text) is not None


def parse_stamp(text: str, unit: str = "") -> Stamp | None:
    """The time in plain text, or None if it is none. Raises ValueError for an impossible one.

    Two parts are hours and minutes, unless the header's `unit` is mm:ss or the second has a fraction, as in 45:25.4.
    """
    if basic := _BASIC.fullmatch(text):
        text = f"{basic[1]} {':'.join(filter(None, basic.group(2, 3, 4)))}{basic[5] or ''}"
    elif unit == "hh:mm":
        text = re.sub(r"^(\d\d?)[.,]?([0-5]\d)$", r"\1:\2", text)
        text = re.sub(r"^(\d\d?)\.?([0-5]\d)\.?([0-5]\d(?:[.,]\d+)?)$", r"\1:\2:\3", text)
    if not (match := _STAMP.fullmatch(text)):
        return None
    if match["hours"] and not (match["third"] or match["date"] or match["zone"] or match["hours"][0] == "+"):
        return None  # a span, as in 08:00-08:30
    first = int(match["first"])
    second = int(match["second"])
    seconds = float((match["third"] or match["fraction"] or "0").replace(",", "."))
    if (unit == "mm:ss" or match["fraction"]) and not match["third"]:
        return Stamp(MINUTE_S * first + second + seconds, has_seconds=True)
    if match["half"] and first > 12:
        raise ValueError(f"{text!r} is not a time; write it without am or pm")
    hours = first % 12 + 12 * (match["half"] == "p") if match["half"] else first
    seconds = MINUTE_S / 2 if match["half_minute"] else seconds
    zone_s = _ZONE_HOURS[match["zone"]] * HOUR_S if match["zone"] else None
    if offset := match["hours"]:
        zone_s = int(offset) * HOUR_S + int(offset[0] + (match["minutes"] or "0")) * MINUTE_S
    return Stamp(HOUR_S * hours + MINUTE_S * second + seconds, bool(match["third"]), match["date"] or "", zone_s)


def instants(stamps: Sequence[Stamp], blame: Blame, note: Note) -> list[float]:
    """Seconds after the first stamp's midnight, on its clock. Without dates, `following` must still add the days."""
    first = stamps[0]
    for index, stamp in enumerate(stamps):
        if bool(stamp.date) != bool(first.date):
            raise blame(index, "only some of the times have a date; write all times alike")
        if (stamp.zone_s is None) != (first.zone_s is None):
            raise blame(index, "only some of the times have a UTC offset; write all times alike")
    dates = [stamp.date for stamp in stamps]
    days = day_numbers(dates, blame, note) if first.date else [0] * len(stamps)
    seconds = [
        (day - days[0]) * DAY_S + stamp.seconds - (stamp.zone_s or 0.0) + (first.zone_s or 0.0)
        for day, stamp in zip(days, stamps, strict=True)
    ]
    if len({stamp.zone_s for stamp in stamps}) > 1:
        note("the UTC offset changes, and times of day are shown on the clock of the first")
    return seconds


def following(before_s: float, seconds: float, *, is_layover: bool = False) -> float | None:
    """The first moment from `before_s` on at which a clock without a date shows `seconds`. None if it has fallen.

    The clock may pass midnight within 12 hours, or within 20 in a layover that starts in the afternoon or evening.
    """
    if seconds >= before_s:
        return seconds
    wait_s = (seconds - before_s) % DAY_S
    is_tomorrow = before_s % DAY_S + wait_s >= DAY_S
    is_overnight = is_layover and wait_s <= LONGEST_LAYOVER_S and before_s % DAY_S >= _AFTERNOON_S
    return before_s + wait_s if wait_s <= DAY_S / 2 or is_overnight or not is_tomorrow else None


def timeline(texts: Sequence[str], unit: str, blame: Blame, note: Note) -> tuple[list[float], float | None] | None:
    """Seconds from the first of a log's times, and that one's time of day if it has one. None for plain numbers.

    They are plain text, none blank, in any order, each after its date if it has one. `unit` is the header's.
    """
    texts = _with_colons(texts, unit, blame, note)
    if not any(":" in text for text in texts) and not _BASIC.fullmatch(texts[0]) and unit != "hh:mm":
        return None
    stamps = []
    for index, text in enumerate(texts):
        try:
            stamp = parse_stamp(text, unit)
        except ValueError as error:
            raise blame(index, error) from None
        if not stamp:
            raise blame(index, f"{text!r:.60} is not a time; write 10:45:25.4 or 2025-03-01T10:45:25.4")
        stamps.append(stamp)
    seconds = instants(stamps, blame, note)
    first = stamps[0]
    is_minutes = first.has_seconds and not first.date and all(text.count(":") == 1 for text in texts)
    if not first.date:
        scale = DAY_S / HOUR_S if is_minutes else 1  # minutes and seconds go round in an hour
        seconds = [each / scale for each in _past_midnights([each * scale for each in seconds])]
    if not is_minutes:
        refuse_change_of_clock(stamps, seconds, blame)
    is_elapsed = is_minutes or (min(seconds) == 0 and not first.date)
    return [round(each - seconds[0], 4) for each in seconds], None if is_elapsed else first.seconds


def refuse_change_of_clock(stamps: Sequence[Stamp], seconds: Sequence[float], blame: Blame) -> None:
    """Refuse times without a UTC offset that jump by an hour in the night, as when summer time starts or ends."""
    for index, (before_s, after_s) in enumerate(pairwise(seconds), 1):
        step_s = after_s - before_s
        is_back = -HOUR_S <= step_s <= _CHANGE_SLACK_S - HOUR_S
        is_forward = HOUR_S < step_s <= HOUR_S + _CHANGE_SLACK_S
        if not (is_back or is_forward) or stamps[index].zone_s is not None:
            continue
        hour = (after_s + (HOUR_S if is_back else -HOUR_S)) // HOUR_S  # as the clock would have shown
        days = [_day(stamps[index].date, order) for order in _orders(stamps[index].date)]
        is_spring = any(day and day.weekday() == _SUNDAY and day.month in _SPRING_MONTHS for day in days)
        if hour > before_s // HOUR_S and hour % 24 in _CHANGE_HOURS and (is_back or is_spring):
            raise blame(
                index,
                f"the time goes {'back' if is_back else 'forward'} by an hour, as at a change of the clock; "
                "give each time its UTC offset, as in 02:30:00+01:00, or use UTC",
            )


def day_numbers(dates: Sequence[str], blame: Blame, note: Note) -> list[int]:
    """The calendar's count of days for each date in plain text. All have one order of day, month and year."""
    distinct = list(dict.fromkeys(dates))
    orders = _orders(distinct[0])
    for date in distinct:
        if not (orders := [order for order in orders if _day(date, order)]):
            raise blame(dates.index(date), f"{date!r:.60} is not a date like the others; write it as 2025-03-01")
    readings = {order: {date: day.toordinal() for date in distinct if (day := _day(date, order))} for order in orders}
    spans = {order: max(days.values()) - min(days.values()) for order, days in readings.items()}
    order = min(orders, key=spans.__getitem__)
    if len(set(spans.values())) > 1:
        if spans[order] >= _SHORTEST_MONTH_DAYS:
            problem = f"{distinct[1]!r:.60} may have its day or its month first; write dates as 2025-03-01"
            raise blame(dates.index(distinct[1]), problem)
        note(f"the dates were read as {'-'.join(order)}, since otherwise they lie a month or more apart")
    return [readings[order][date] for date in dates]


def _orders(date: str) -> list[str]:
    """The orders of day, month and year in which a date of this shape is ever written."""
    if re.match(r"\d{4}", date):
        return ["ymd"]
    return ["dmy", "ymd"] if re.fullmatch(r"[\d. ]+", date) else ["dmy", "mdy", "ymd"]


def _day(date: str, order: str) -> datetime.date | None:
    """The date if it is read in this order, or None if there is no such day."""
    words = [date[:4], date[4:6], date[6:]] if date.isdigit() else re.split(r"[.,/ -]+", date)
    parts = dict(zip(order, words, strict=False))
    try:
        named = (number for number, names in enumerate(_MONTHS, 1) if re.match(names, squash(parts["m"])))
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        day = datetime.date(year, next(named, 0) or int(parts["m"]), int(re.sub("st|nd|rd|th", "", parts["d"])))
    except (ValueError, KeyError, OverflowError):
        return None
    return day if len(parts["y"]) in (2, 4) else None


def _past_midnights(seconds: list[float]) -> list[float]:
    """Times of day with their days added. A row that is out of order stays near its neighbours."""
    days_s = 0.0
    moments = seconds[:1]
    for before_s, each in pairwise(seconds):
        if each - before_s > LONGEST_LAYOVER_S:
            days_s -= DAY_S
        elif each < before_s and following(before_s, each) == each + DAY_S:
            days_s += DAY_S
        moments.append(each + days_s)
    return moments


def _with_colons(texts: Sequence[str], unit: str, blame: Blame, note: Note) -> Sequence[str]:
    """The times with colons, if they are hours, minutes and seconds run together, as a receiver's 104400.00 is."""
    digits = [len(re.split("[.,]", text.rpartition(" ")[2])[0]) for text in texts]
    if unit not in ("", "hh:mm") or ":" in texts[0] or max(digits) not in (5, 6):
        return texts
    dates, _, numbers = zip(*(text.rpartition(" ") for text in texts), strict=True)
    found = (_HHMMSS.fullmatch("0" * (6 - count) + number) for count, number in zip(digits, numbers, strict=True))
    matches = list(filter(None, found))
    if len(matches) < len(texts):
        return texts
    if not unit and not dates[0] and not any(re.match(r"0\d", number) for number in numbers):
        if len({match.group(1, 2) for match in matches}) == 1:
            return texts  # within one minute, both readings give the same steps
        odd_seconds = [match[3][:2] for match in matches if match[3][:2] != "00"]
        if len(odd_seconds) < _TELLING_ROWS or len(set(odd_seconds)) < 2:
            raise blame(0, f"{texts[0]} could be seconds or a clock time; put (s) or (hhmmss) in the header")
    if not unit:
        note("times without colons were taken as hours, minutes and seconds")
    return [f"{date} {':'.join(match.groups())}".lstrip() for date, match in zip(dates, matches, strict=True)]
