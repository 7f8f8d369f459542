"""Where the reader is unsure: one question, with each answer shown on the visitor's own cells."""

from typing import NamedTuple

import streamlit as st

from fsmp.files.pointing import sheets_of
from fsmp.files.reading import MOST_QUESTIONS, Reading
from fsmp.files.remarks import Answer, Remark, changes_for
from fsmp.model.describe import describe
from fsmp.model.ticks import show as show_time
from fsmp.ui.common import render
from fsmp.ui.common.pages import go_to
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import cell_colours
from fsmp.ui.instances.uploaded import current, use
from fsmp.work.source import Source

SHOWN_ANSWERS, SHOWN_TIMES, CARD_WIDTH = 6, 5, 380


class Asked(NamedTuple):
    """A question, and the reading that each of its answers gives."""

    question: Remark
    choices: list[tuple[Answer, Reading]]


def open_question(upload: Source) -> Asked | None:
    """The first that has more than one useful answer. Each answer takes a reading of the file."""
    return workbench().computed(
        "question", (upload.key, upload.answered), lambda: _first_question(upload)
    )


def _first_question(upload: Source) -> Asked | None:
    reading = upload.reading
    for question in reading.questions[:MOST_QUESTIONS]:
        others = [] if question.text in upload.answered else reading.other_answers(question)
        if others:
            answers = {answer.text: answer for answer in question.answers}
            taken = [] if reading.error else [(question.answers[0], reading)]
            choices = taken + [(answers[other.description], other) for other in others]
            return Asked(question, choices[:SHOWN_ANSWERS])
    return None


def _answer(upload: Source, question: Remark, answer: Answer) -> None:
    settled = upload.with_entries(answered=upload.answered | {question.text})
    use(settled.with_options(**changes_for(answer, upload.reading.options)))


def _point(upload: Source) -> None:
    workbench().is_pointing = True
    go_to("instances")


def _first_job(reading: Reading) -> str:
    shop = reading.require()
    times = [show_time(time, 2) for time in shop.times[0, :SHOWN_TIMES].tolist()]
    more = ", …" if len(shop.stages) > SHOWN_TIMES else ""
    return f"{shop.jobs[0]} takes {', '.join(times)}{more}."


def show() -> bool:
    """Whether there is a question."""
    upload = current()
    asked = open_question(upload) if upload else None
    if upload is None or asked is None:
        return False
    sheets = sheets_of(upload.parts)
    with st.container(key="question"):
        render.text(asked.question.wording, "heading")
        if not upload.reading.error:
            render.text("The file can be read in more than one way.", "note")
        with st.container(horizontal=True):
            for number, (answer, reading) in enumerate(asked.choices):
                with st.container(border=True, width=CARD_WIDTH, gap="xsmall"):
                    render.text(answer.text, "caption")
                    if cells := cell_colours.preview(sheets, reading):
                        st.html(cells)
                    render.text(f"{describe(reading.require())}. {_first_job(reading)}", "note")
                    st.button(
                        "Read it this way",
                        key=f"answer-{upload.key}-{number}",
                        type="secondary" if number else "primary",
                        on_click=_answer,
                        args=(upload, asked.question, answer),
                    )
        st.button(
            "None of these: point at the cells",
            icon=":material/ads_click:",
            on_click=_point,
            args=(upload,),
        )
    return True
