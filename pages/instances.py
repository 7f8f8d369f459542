import streamlit as st

from fsmp.ui import shell
from fsmp.ui.instances import (
    calendar_panel,
    constraints_panel,
    pointing_panel,
    reading_panel,
    shop_panel,
    sources,
)

shell.enter(__file__)

st.title("Instances", anchor=False)
sources.choose()
# Each part that comes and goes has a container. What follows it then stays open, with its edits.
with st.container():
    reading_panel.show_problems()
    pointing_panel.show()
    if calendar_panel.is_awaited():
        calendar_panel.show()
shop_panel.summary()
with st.container():
    reading_panel.show()
shop_panel.editor()
with st.container():
    if not calendar_panel.is_awaited():
        calendar_panel.show()
constraints_panel.show()
