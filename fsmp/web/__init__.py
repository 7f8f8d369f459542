"""The routes beside Streamlit's: reports as plain pages, and publishing from elsewhere."""
