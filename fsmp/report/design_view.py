"""What is shown of a rule that is being designed, and of a search for a better one."""

from collections.abc import Iterator

import numpy as np

from fsmp.charts import study as charts
from fsmp.charts.gantt.data import gantt_data
from fsmp.charts.method_looks import Looks
from fsmp.common.errors import in_a_list, plural
from fsmp.model import objectives
from fsmp.model.describe import some_names
from fsmp.model.ticks import show
from fsmp.report.blocks import Beside, Block, Chart, Gantt, Table, Text, fixed, lead, note
from fsmp.report.study_view import mean_title, measure_note
from fsmp.report.where_view import where_blocks
from fsmp.stats.comparison import Comparison
from fsmp.study.results import Study
from fsmp.tuning.outcome import Tuning


def best_known_rule(comparison: Comparison) -> str:
    return next(name for name in comparison.order if name != comparison.control)


def attempt_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    """The comparison's control is the new rule."""
    mine, means, standing = comparison.subject, comparison.means["mean"], comparison.standing
    parts = [
        f"{verb} {some_names(names)}"
        for verb, names in (
            ("beats", standing.beaten),
            ("is close to", [*standing.equivalent, *standing.close, *standing.undecided]),
            ("loses to", standing.ahead),
        )
        if names
    ]
    yield lead(f"Your rule's {comparison.mean_name} is {means[mine]:.2f}%. It {in_a_list(parts)}.")
    figure = charts.means(comparison.summary, Looks.of(comparison), mean_title(study))
    yield Chart(
        f"On {plural(len(comparison.scores.values), 'practice shop')} (less is better)", figure
    )
    yield note(
        "You see these same shops at every attempt, so a rule that you fit to them will look a "
        f"little too good. Test it on fresh shops for a result. {measure_note(study)}"
    )


def where_it_wins(study: Study, comparison: Comparison, rival: str) -> Iterator[Block]:
    pair = comparison.tests.set_index("second").loc[rival]
    yield Text(
        f"Against {comparison.title(rival)}, the best known rule here, yours wins on "
        f"{plural(pair['wins'], 'shop')}, ties on {pair['ties']:,} and loses on {pair['losses']:,}."
    )
    yield from where_blocks(study, comparison, (comparison.subject, rival))


def worst_shop_blocks(study: Study, comparison: Comparison, rival: str) -> Iterator[Block]:
    scores, mine = comparison.scores.values, comparison.subject
    name = str((scores[mine] - scores[rival]).idxmax())
    schedules = {method: study.schedule(name, method) for method in (mine, rival)}
    horizon, goal = (
        max(each.makespan for each in schedules.values()),
        objectives.label(study.objective),
    )
    yield Text(f"Against {comparison.title(rival)}, your rule does worst on the shop {name}.")
    yield Beside(
        [
            Gantt(
                f"{method}: {goal} {show(schedule.value(study.objective), 2)}",
                gantt_data(schedule, horizon=horizon) | {"isLinked": True},
            )
            for method, schedule in schedules.items()
        ]
    )


def table_of_the_test(tuning: Tuning) -> Table:
    study = tuning.test
    means = study.frame.groupby("method", observed=True)["score"].mean().sort_values(kind="stable")
    roles = {method.name: "a shorter formula" for method in tuning.by_length}
    roles |= {} if tuning.by_length else {tuning.rivals[0].name: "before tuning"}
    roles[tuning.method.name] = "the search's choice"
    columns = {
        "Method": list(means.index),
        "Is": [roles.get(name, "a known rule") for name in means.index],
        mean_title(study): fixed(means),
    }
    if study.objective != "makespan":
        values = study.frame.groupby("method", observed=True)["value"].mean()[means.index]
        columns[f"Mean {objectives.label(study.objective)}"] = fixed(values, 1)
    return Table("test", columns, {(0, mean_title(study))}, wordy=True)


def tuning_blocks(tuning: Tuning) -> Iterator[Block]:
    yield Text(tuning.headline, "lead" if tuning.is_better else "warning")
    yield table_of_the_test(tuning)
    tried = f"The search tried {plural(tuning.tried, 'candidate')}."
    yield note(" ".join([tried, "The table is from shops that it never saw.", *tuning.test.notes]))
    if not tuning.trials:
        return
    behind = np.array([trial.behind for trial in tuning.trials])
    best = min(tuning.trials, key=lambda trial: abs(trial.behind)).settings
    plots = [
        Chart(
            f"The score along {name}, on the search's own shops",
            charts.along_a_setting([t.settings[name] for t in tuning.trials], behind, value, name),
        )
        for name, value in best.items()
    ]
    yield from (Beside(plots[first : first + 2]) for first in range(0, len(plots), 2))
