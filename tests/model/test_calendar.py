from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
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


@pytest.mark.parametrize(
    ("shifts", "week"),
    [
        (
            "Mon-Fri 06:00-14:00, Sat 14:00-18:00",
            "44 hours a week: Mon-Fri 06:00-14:00; Sat 14:00-18:00",
        ),
        (
            "06:00-14:00 Mon-Fri, 14:00-18:00 Sat",
            "44 hours a week: Mon-Fri 06:00-14:00; Sat 14:00-18:00",
        ),
        ("Mon-Fri 9-5", "40 hours a week: Mon-Fri 09:00-17:00"),
        ("Mon-Fri 9am-5:30 p.m.", "42.5 hours a week: Mon-Fri 09:00-17:30"),
        ("Mon 1-5pm", "4 hours a week: Mon 13:00-17:00"),
        (
            "Mon, Wed 8-12 1-5",
            "16 hours a week: Mon 08:00-12:00 13:00-17:00; Wed 08:00-12:00 13:00-17:00",
        ),
        ("Mon 6-2 2-10", "16 hours a week: Mon 06:00-14:00 14:00-22:00"),
        ("Sun 22-6", "8 hours a week: Sun 22:00-06:00"),
        ("Mon 09:00-05:00", "20 hours a week: Mon 09:00-05:00"),
        ("Mon 6-6", "24 hours a week: Mon 06:00-06:00"),
        ("", "168 hours a week: round the clock"),
    ],
)
def test_shifts_are_read_as_they_are_meant(shifts, week):
    calendar = fsmp.Calendar("2027-03-01", unit="hours", shifts=shifts)
    assert calendar.week == week
    first, second = calendar.to_working_time([datetime(2027, 3, 8), datetime(2027, 3, 15)])
    assert second - first == float(week.split()[0])


@pytest.mark.parametrize(
    ("unit", "minute"), [("minutes", 1), ("hours", 1 / 60), ("days", 1 / 1440)]
)
def test_dates_are_exact_in_every_unit(unit, minute):
    calendar = fsmp.Calendar("2027-03-01 08:00", unit=unit, shifts="08:00-15:40")
    shop = fsmp.Instance(
        [[20 * minute]], release=["2027-03-03"], due=["2027-03-03 08:20"], calendar=calendar
    )
    columns = fsmp.evaluate(shop, [0]).columns()
    assert columns["starts_at"] == [datetime(2027, 3, 3, 8)]
    assert columns["ends_at"] == [datetime(2027, 3, 3, 8, 20)]
    assert columns["late"] == [False]


NOON = ["2027-03-01T12:00:00+01:00", "2027-03-01T11:00:00Z", "2027-03-01 06:00:00-05:00"]


def test_dates_with_a_zone_go_onto_the_shops_clock(tmp_path):
    berlin = fsmp.Calendar("2027-03-01 08:00", zone="Europe/Berlin")
    shop = fsmp.Instance([[1]] * 3, due=NOON, now=NOON[1], calendar=berlin)
    assert shop.due == (240, 240, 240) and shop.now == datetime(2027, 3, 1, 12)
    text = "job,cut,due\n" + "".join(f"J{n},1,{due}\n" for n, due in enumerate(NOON))
    assert fsmp.inspect(text.encode(), calendar=berlin).instance.due == (240, 240, 240)
    frame = pd.DataFrame({"job": ["A"], "cut": [1], "due": pd.to_datetime(NOON[1:2])})
    assert fsmp.inspect(frame, calendar=berlin).instance.due == (240,)
    for suffix in ("csv", "json", "xlsx"):
        fsmp.write(shop, tmp_path / f"shop.{suffix}")
        assert fsmp.read(tmp_path / f"shop.{suffix}") == shop


def test_without_a_zone_one_instant_is_still_one_time_and_a_warning_says_which():
    calendar = fsmp.Calendar("2027-03-01 08:00")
    with pytest.warns(UserWarning, match=r"taken to show \+01:00"):
        assert fsmp.Instance([[1]] * 3, due=NOON, calendar=calendar).due == (240, 240, 240)
    reading = fsmp.inspect(f"job,cut,due\nA,1,{NOON[1]}".encode(), machines=1, calendar=calendar)
    assert reading.instance.due == (180,) and "taken to show UTC" in reading.doubts[-1]
    with pytest.raises(fsmp.InputError, match="Mars/Olympus"):
        fsmp.Calendar("2027-03-01", zone="Mars/Olympus")
