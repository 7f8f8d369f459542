import streamlit as st

from fsmp.ui import instance_panel, reading_panel, shell, sources

shell.enter(__file__)

st.title("Instances", anchor=False)
sources.choose()
reading_panel.show_problems()
instance_panel.summary()
reading_panel.show()
instance_panel.editors()
