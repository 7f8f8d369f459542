import fsmp
from fsmp.planning.next_plan import next_plan, with_what_the_export_lacks
from fsmp.planning.plan import Plan

SHOP = fsmp.Instance([[10], [10], [10]], jobs=list("abc"), stages=["Cut"])


def last_job_pinned():
    return Plan.of(fsmp.evaluate(SHOP, [0, 1, 2]), "In order.").with_pins(2, None, True)


def test_a_pin_stays_through_a_replan():
    today = SHOP.replace(downtime=[("Cut", 1, 5, 8)])
    plan, _ = next_plan(last_job_pinned(), today, 5, iterations=30)
    assert plan.schedule.start_ticks.ravel().tolist() == [0, 30, 20] and plan.pinned.sum() == 1


def test_a_pin_that_has_become_impossible_is_taken_out_and_said():
    today = SHOP.replace(times=[[25], [10], [10]])
    plan, _ = next_plan(last_job_pinned(), today, 5, iterations=30)
    assert plan.schedule.makespan == 45 and not plan.pinned.any() and "pins could not" in plan.step


def test_changeovers_and_stops_carry_over_to_a_fresh_export():
    earlier = SHOP.replace(
        family=list("xxy"), changeovers=[[[0, 4], [7, 0]]], downtime=[("Cut", 1, 5, 8)]
    )
    fresh = fsmp.Instance([[1], [2]], jobs=["d", "a"], stages=["Cut"], family=["y", "x"])
    shop = with_what_the_export_lacks(fresh, earlier)
    assert shop.changeovers[0].tolist() == [[0, 7], [4, 0]] and shop.downtime == earlier.downtime


def test_a_late_job_that_is_finished_is_gone_and_leaves_no_transport_behind():
    changeovers = [[[0, 10], [30, 0]]] * 2
    names = {"jobs": ["W1", "C1", "W2"], "family": ["water", "cola", "water"]}
    shop = fsmp.Instance(
        [[30, 40], [30, 40], [35, 45]], due=[70, 100, 300], changeovers=changeovers, **names
    )
    plan = Plan.of(fsmp.evaluate(shop, [0, 1, 2]), "Planned.")
    export = fsmp.Instance([[35, 45]], jobs=["W2"], family=["water"], due=[300])
    again, _ = next_plan(plan, with_what_the_export_lacks(export, shop), 121, iterations=5)
    assert plan.schedule.late[1] and "C1" in again.shop.jobs  # for the changeover after it
    assert (again.changes.removed, again.changes.no_longer_late) == (("W1", "C1"), ())
    assert "Gone: W1 and C1" in again.step and again.shop.transport is None
