"""What a comparison tells a student and a manager, against figures that are worked out plainly."""

import threading
from dataclasses import replace
from itertools import permutations

import pytest

import fsmp
from fsmp.model.samples import exercise
from fsmp.ranking.ranking import RankingSettings
from fsmp.ranking.rules_compared import compare_rules
from fsmp.report import compare_view, document, html, lesson_view, study_view
from fsmp.report.blocks import Table, Text
from fsmp.study.running import StudyRun
from fsmp.work.advice import buy_or_schedule, if_times_vary
from fsmp.work.study import StudyRequest
from tests.oracles import decode

NEVER = threading.Event()


def compared(shop, objective="makespan", **settings):
    settings = RankingSettings(improvers=(), anneals_longer=False, **settings)
    *_, last = compare_rules(shop, objective, settings, NEVER)
    return last


def words(blocks):
    return " ".join(html.fragment(block) for block in blocks if isinstance(block, Text | Table))


def test_an_order_is_placed_among_all_orders():
    shop = exercise()
    times = shop.times.tolist()
    makespans = [max(decode(times, shop.machines, order)) for order in permutations(range(6))]
    mine = max(decode(times, shop.machines, [2, 3, 4, 1, 0, 5]))
    share = sum(other > mine for other in makespans) / 720
    text = words(lesson_view.order_blocks(compared(shop, own=("mine=order(C,D,E,B,A,F)",))))
    assert f"mine is better than {int(100 * share)}% of all orders" in text
    assert f"the best is {mine - min(makespans)} shorter" in text


def test_the_rules_really_differ_on_the_exercise_and_its_steps_name_the_bound():
    shop = exercise()
    values = {
        fsmp.solve(shop, rule).makespan for rule in ("lbh", "cds", "palmer", "spt", "lpt", "ra")
    }
    assert len(values) == 6
    _, stage, _, schedule = (words(s.blocks()) for s in lesson_view.steps(fsmp.solve(shop, "lbh")))
    assert "which is 32" in stage and "stage 2" in stage and "ends at 33" in schedule


@pytest.fixture(scope="module")
def advised():
    ranking = compared(fsmp.generate(12, 3, [1, 3, 3], seed=4, due_tightness=0.5), "tardiness")
    varying = if_times_vary(ranking, 0.2, None, NEVER)
    return replace(ranking, varying=varying, buying=buy_or_schedule(ranking, NEVER))


def test_the_page_gives_the_figures_that_simulate_gives(advised):
    rule, found = advised.simple_rules[0], advised.varying
    days = fsmp.simulate(advised.instance, [rule.method], runs=found.days, objective="tardiness")
    values = days.to_frame()["tardiness"]
    own = next(outlook for outlook in found.outlooks if outlook.way == rule.method)
    assert (own.planned, own.means[0]) == pytest.approx((rule.value, rule.value))
    assert (own.mean, own.bad_day) == pytest.approx((values.mean(), values.quantile(0.9)))
    assert len(found.on_time) == 12 and all(0 <= chance <= 1 for chance in found.on_time)


def test_buying_solves_the_shop_with_one_more_machine_at_each_stage(advised):
    shop, rule = advised.instance, advised.simple_rules[0].method
    today, *more = advised.buying.purchases
    assert today.by_rule == advised.simple_rules[0].value
    for purchase in more:
        counts = [count + (stage == purchase.stage) for stage, count in enumerate(shop.machines)]
        larger = shop.replace(machines=counts)
        assert purchase.by_rule == fsmp.solve(larger, rule, objective="tardiness").value
        assert purchase.as_given == fsmp.solve(larger, "given", objective="tardiness").value
    assert min(more, key=lambda purchase: purchase.by_rule).stage == 0  # the lone machine


def test_the_report_leads_with_the_three_answers_and_keeps_them(advised):
    def first_page(ranking):
        return words(compare_view.sections(ranking, document.Views().schedule)[0].blocks())

    text = first_page(advised)
    questions = ("Which rule should", "hold when times vary", "new machine do more")
    assert sorted(questions, key=text.index) == list(questions)
    stored = document.from_bytes(document.to_bytes(document.Report("compare", advised, "t")))
    assert first_page(stored.content) == text


@pytest.mark.parametrize(("winner", "answer"), [("neh", "Yes. "), ("lpt", "No. ")])
def test_shops_like_mine_answers_yes_or_no_about_the_winner(winner, answer):
    ranking = compared(fsmp.generate(15, 4, 2), rules=("neh", "lpt", "spt"))
    study = StudyRun(StudyRequest.for_shops_like(ranking).design).run()
    assert study_view.holds_for_similar_shops(study, fsmp.compare(study), winner).startswith(answer)
