import streamlit as st

from fsmp.common.errors import InputError
from fsmp.ui import shell
from fsmp.ui.common import render
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.report import own_reports, report_panel

shell.enter(__file__)

report_id = st.query_params.get("id")
problem = ""
if report_id is not None:
    try:
        opened = report_panel.published(report_id)
    except InputError as error:
        problem = str(error)
    else:
        if "open" in st.query_params:  # the report's plain page links here
            report_panel.open_in_workbench(opened[0])
            st.rerun()
        report_panel.show(opened, report_id)
        end_page()

st.title("This report cannot be shown" if problem else "Reports", anchor=False)
if problem:
    render.text(problem, "warning")
if workbench().drafts.pop("report deleted", False):
    render.text("The report was deleted.", "lead")
st.write(
    "**Share** on a results page freezes what you see and gives you a link. Only your browser "
    "lists your reports. For anyone else, the link or the report's file is the only way to one."
)
own_reports.show()
st.page_link(
    page_path("compare"), label="Make a comparison to share", icon=":material/compare_arrows:"
)
if from_file := report_panel.uploaded():
    report_panel.show(from_file, None)
