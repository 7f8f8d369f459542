from datetime import date, datetime, timedelta

import numpy as np
import pytest

import fsmp

WEEK = fsmp.Calendar(
    "2027-03-05 11:00", shifts="Mon-Fri 08:00-12:00 13:00-17:00", holidays=["2027-03-08"]
)


def test_work_pauses_over_lunch_the_weekend_and_a_holiday():
    shop = fsmp.Instance([[60, 240, 30]], calendar=WEEK)
    columns = fsmp.evaluate(shop, [0]).columns()
    assert columns["starts_at"] == [
        datetime(2027, 3, 5, 11),
        datetime(2027, 3, 5, 13),
        datetime(2027, 3, 9, 8),
    ]
    assert columns["ends_at"] == [
        datetime(2027, 3, 5, 12),
        datetime(2027, 3, 5, 17),
        datetime(2027, 3, 9, 8, 30),
    ]


def test_night_shifts_agree_with_counting_minutes():
    calendar = fsmp.Calendar("2027-03-02 03:00", shifts="Mon,Wed 22:00-06:00; Thu 05:00-09:00")
    minutes = [calendar.start + timedelta(minutes=step) for step in range(30 * 1440)]
    working = [
        t
        for t in minutes
        if (t.weekday() in (0, 2) and t.hour >= 22)
        or (t.weekday() == 1 and t.hour < 6)
        or (t.weekday() == 3 and t.hour < 9)
    ]
    assert calendar.to_clock(np.arange(len(working))).tolist() == working
    assert calendar.to_working_time(working).tolist() == list(range(len(working)))


def test_dates_follow_a_change_of_calendar():
    shop = fsmp.Instance(
        [[1], [1]],
        release=[date(2027, 3, 1), None],
        due=[date(2027, 3, 5), "2027-03-09 09:00"],
        calendar=WEEK,
    )
    assert (shop.release, shop.due) == (None, (300, 360))
    assert shop.replace(calendar=fsmp.Calendar("2027-03-05", unit="hours")).due == (24, 105)


@pytest.mark.parametrize("shifts", ["Mon", "Funday 8-9", "Mon 25:00-26:00", "8-9 !", None, ["8-9"]])
def test_bad_shifts(shifts):
    with pytest.raises(fsmp.InputError, match="should read like"):
        fsmp.Calendar("2027-01-01", shifts=shifts)


@pytest.mark.parametrize("holidays", [None, "2027-01-06", date(2027, 1, 6)])
def test_holidays_come_as_a_list(holidays):
    with pytest.raises(fsmp.InputError, match="must be a list of dates"):
        fsmp.Calendar("2027-01-01", holidays=holidays)


def test_centuries_are_refused():
    with pytest.raises(fsmp.InputError, match="200 years"):
        fsmp.Calendar("2027-01-01", unit="days").to_clock(np.array([1e9]))
