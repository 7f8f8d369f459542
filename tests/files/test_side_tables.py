"""The rarer ways in which exports give stops, hours, stages and what lies between them."""

from datetime import datetime

import pytest

import fsmp
from fsmp.files.sources.containers import File

TIMES = "job,Cut,Weld,Paint\nmachines,1,2,1\nA1,4,5,6\nA2,7,3,9\nA3,3,2,8"
ALWAYS = fsmp.Calendar("2027-03-01 08:00")


def look(*tables, **options):
    named = [File(f"{number}.csv", table.encode()) for number, table in enumerate(tables)]
    return fsmp.inspect(named, **options)


def at(day, hour, minute=0):
    return datetime(2027, 3, day, hour, minute)


def test_stops_by_day_and_clock_may_run_through_the_night():
    stops = "stage,date,down from,down to\nCut,2027-03-02,09:30,11:00\nPaint,2027-03-02,22:00,02:00"
    shop = look(TIMES, stops, calendar=ALWAYS).require()
    assert [row[2:] for row in shop.downtime] == [(at(2, 9, 30), at(2, 11)), (at(2, 22), at(3, 2))]


def test_a_stop_may_have_a_length_in_place_of_an_end():
    stops = "stage,start,downtime (minutes)\nCut,2027-03-02 09:00,45"
    assert look(TIMES, stops, calendar=ALWAYS).require().downtime[0][2:] == (at(2, 9), at(2, 9, 45))


def test_hours_wait_for_a_calendar_and_then_become_its_shifts():
    hours = "days,shift start,shift end\nMon-Fri,08:00,16:00\nSat,08:00,12:00"
    assert "until you give a calendar" in " ".join(look(TIMES, hours).doubts)
    shop = look(TIMES, hours, calendar=ALWAYS).require()
    assert shop.calendar.shifts == "Mon-Fri 08:00-16:00; Sat 08:00-12:00"


def test_machines_that_share_a_step_are_a_stage_although_steps_are_numbered_by_job():
    rows = "A,1,Amada,4\nA,1,Trumpf,5\nA,2,Press,3\nA,3,Booth,2\nB,1,Trumpf,6\nB,2,Booth,7"
    shop = look(f"job,step,machine,time\n{rows}").require()
    assert shop.machines == (2, 1, 1)
    assert shop.machine_times.tolist() == [[4, 5, 3, 2], [0, 6, 0, 7]]


def test_transport_in_a_routing_comes_after_its_operation():
    rows = "A,Cut,4,2\nA,Weld,5,3\nA,Paint,6,\nB,Cut,7,8\nB,Paint,9,"
    reading = look(f"job,stage,time,transport\n{rows}")
    assert [list(row) for row in reading.require().transport] == [[0, 2, 3], [0, 0, 8]]
    assert "after each operation" in " ".join(reading.doubts)


def test_a_table_of_stages_gives_their_order_and_the_buffers_after_them():
    times = "job,Paint,Cut,Weld\nA1,6,4,5\nA2,9,7,3"
    shop = look(times, "stage,step,machines\nCut,1,1\nWeld,2,2\nPaint,3,1").require()
    assert (shop.stages, shop.times[0].tolist()) == (("Cut", "Weld", "Paint"), [4, 5, 6])
    shop = look(TIMES, "stage,machines,buffer\nCut,1,2\nWeld,2,1\nPaint,1,").require()
    assert shop.buffers == (None, 2, 1)


@pytest.mark.parametrize(("other", "first"), [(800, 1250), (3, 1.25)])
def test_a_mark_before_three_digits_is_read_by_the_other_times_and_warned_of(other, first):
    reading = look(f"job;Cut;Weld\nA;1,250;{other}\nB;{other};{other}")
    assert reading.require().times[0, 0] == first and "1,250" in " ".join(reading.doubts)


def test_headings_that_name_a_stop_and_its_end():
    shop = look(TIMES, "stage,downtime start,downtime end\nCut,5,9").require()
    assert [(stop[0], *stop[2:]) for stop in shop.downtime] == [("Cut", 5, 9)]
