"""Streamlit pieces that pages share, and their background work."""
