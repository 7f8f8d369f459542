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
reading_panel.show_problems()
pointing_panel.show()
if calendar_panel.is_awaited():
    calendar_panel.show()
shop_panel.summary()
reading_panel.show()
shop_panel.editor()
if not calendar_panel.is_awaited():
    calendar_panel.show()
constraints_panel.show()
