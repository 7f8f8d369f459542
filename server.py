"""The app with its own routes, as `fsmp app` serves it: `streamlit run server.py`."""

from pathlib import Path

import streamlit as st

from fsmp.ui.startup import lifespan
from fsmp.web.routes import routes

app = st.App(
    Path(__file__).resolve().with_name("app.py"),
    routes=routes(st.get_option("server.baseUrlPath")),
    lifespan=lifespan,
)
