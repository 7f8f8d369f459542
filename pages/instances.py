import streamlit as st

from fsmp.ui import shell
from fsmp.ui.instances import constraints_panel, reading_panel, shop_panel, sources

shell.enter(__file__)

st.title("Instances", anchor=False)
sources.choose()
reading_panel.show_problems()
shop_panel.summary()
reading_panel.show()
shop_panel.editors()
constraints_panel.show()
