"""The one clock: every usual spelling of a time, and what is refused as ambiguous."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.clock import following, timeline


def read(texts, unit=""):
    return timeline([text.lower() for text in texts], unit, lambda row, why: InputError(f"{row}: {why}"), [].append)


SPELLINGS = [
    *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S", "%Y%m%dT%H%M%SZ", "%Y%m%d%H%M%S", "%Y%m%d %H:%M:%S"),
    *("%d.%m.%Y %H:%M:%S", "%d.%m.%y %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%y %H:%M:%S"),
    *("%a, %d %b %Y %H:%M:%S GMT", "%B %d, %Y %H:%M:%S", "%d.%m.%Y %H%M%S", "%H:%M:%S", "%H:%M:%S+01:00"),
]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.datetimes(datetime.datetime(2021, 1, 1), datetime.datetime(2030, 1, 1)),
    st.lists(st.integers(1, 3000) | st.integers(4300, 40_000), min_size=1, max_size=6),
    st.sampled_from(SPELLINGS),
)
def test_every_spelling_gives_the_same_seconds(start, steps, spelling):
    seconds = [sum(steps[:count]) for count in range(len(steps) + 1)]
    assert read([(start + datetime.timedelta(seconds=each)).strftime(spelling) for each in seconds])[0] == seconds


@pytest.mark.parametrize(
    ("texts", "unit", "seconds"),
    [
        (["2026-10-25 02:59:50 CEST", "2026-10-25 02:00:00 CET"], "", [0, 10]),
        (["2026-03-29T01:59:00+01:00", "2026-03-29T03:02:00+02:00"], "", [0, 180]),
        (["2026-03-08 01:59:00 UTC-5", "2026-03-08 03:02:00 UTC-4"], "", [0, 180]),
        (["14. März 2026 08:00", "15. März 2026 08:00"], "", [0, 86_400]),
        (["00:00:01", "23:59:59", "00:00:02"], "", [0, -2, 1]),
        (["07:00", "21:00"], "", [0, 14 * 3600]),
        (["59:58.5", "00:01.0"], "", [0, 2.5]),
        (["095950.5", "100000.5"], "", [0, 10]),
        (["235950", "10"], "hh:mm", [0, 20]),
        ([f"1044{each}0" for each in range(6)] + [f"1045{each}0" for each in range(6)], "", list(range(0, 120, 10))),
    ],
)
def test_known_answers(texts, unit, seconds):
    assert read(texts, unit)[0] == seconds


@pytest.mark.parametrize(("texts", "unit"), [(["37850", "37860"], ""), (["104450", "104500"], "s"), (["0", "9"], "")])
def test_counts_of_seconds_are_no_clock_times(texts, unit):
    assert read(texts, unit) is None


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["104400", "104500"], "0: 104400 could be seconds or a clock time"),
        (["01/02/2026 08:00", "03/05/2026 08:00"], "1: .*its day or its month first"),
        (["13/02/2026 08:00", "02/14/2026 08:00"], "1: .*not a date like the others"),
        (["2026-10-25 02:59:50", "2026-10-25 02:00:00"], "1: the time goes back by an hour"),
        (["2026-03-29 01:59:50", "2026-03-29 03:00:00"], "1: the time goes forward by an hour"),
        (["08:00:00Z", "08:00:10"], "1: only some of the times have a UTC offset"),
        (["2026-03-01 08:00", "08:01"], "1: only some of the times have a date"),
    ],
)
def test_what_is_ambiguous_is_refused_by_name(texts, message):
    with pytest.raises(InputError, match=message):
        read(texts)


@pytest.mark.parametrize(
    ("before_h", "hours", "is_layover", "right_h"),
    [
        (23, 1, False, 25),
        (25, 2, False, 26),
        (25, 15, True, 39),
        (17, 6, True, 30),
        (17, 6, False, None),
        (12.5, 1, True, None),
        (25, 0.5, True, None),
    ],
)
def test_midnight(before_h, hours, is_layover, right_h):
    assert following(before_h * 3600, hours * 3600, is_layover=is_layover) == (right_h and right_h * 3600)
