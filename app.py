"""The app's entry point: `streamlit run app.py`."""

from pathlib import Path

from fsmp.ui import shell

shell.run(Path(__file__).parent / "pages")
