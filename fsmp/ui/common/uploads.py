"""File uploads that stay loaded when the visitor leaves the page."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from fsmp.files.limits import MEGABYTE
from fsmp.files.sources.containers import File
from fsmp.hosting import host
from fsmp.ui.common import render, server


def _taken(uploaded: Any) -> list[File]:
    """The chosen files, of which we then hold the only copy."""
    listed = uploaded if isinstance(uploaded, list) else [uploaded]
    chosen = [file for file in listed if isinstance(file, UploadedFile)]
    files = [File(file.name, file.getvalue()) for file in chosen]
    server.forget_uploads(file.file_id for file in chosen)
    return files


def require_within_cap(files: list[File]) -> None:
    host.UPLOAD.require(sum(len(file.data) for file in files) / MEGABYTE, "The upload's size")


def receive(
    label: str,
    key: str,
    use: Callable[[list[File]], object],
    *,
    several: bool = False,
    help: str | None = None,
) -> bool:
    """Hand newly chosen files to `use`, and say if it took any. The box then empties."""

    def take() -> None:
        # A click while the page is being drawn names the files again, which are taken by then.
        if files := _taken(st.session_state[box]):
            st.session_state[f"{key}-fresh"] = files
            st.session_state[f"{key}-round"] = number + 1

    number = st.session_state.get(f"{key}-round", 0)
    box = f"{key}-box-{number}"
    st.file_uploader(label, key=box, accept_multiple_files=several, on_change=take, help=help)
    taken = False
    if files := st.session_state.get(f"{key}-fresh"):
        with render.errors():
            require_within_cap(files)
            use(files)
            taken = True
        del st.session_state[f"{key}-fresh"]  # last, as a click can end the script before
    return taken


def kept_files(
    label: str, key: str, *, several: bool = False, help: str | None = None
) -> list[File]:
    """The files that were chosen last, with a button to drop them."""
    receive(
        label, key, lambda files: st.session_state.update({key: files}), several=several, help=help
    )
    files: list[File] = st.session_state.get(key, [])
    if files:
        with st.container(horizontal=True, vertical_alignment="center"):
            names = ", ".join(file.name for file in files[:5]) + (
                f" and {len(files) - 5} more" if len(files) > 5 else ""
            )
            render.text(f"Loaded: {names}", "note")
            st.button(
                "Remove",
                key=f"{key}-remove",
                type="tertiary",
                on_click=st.session_state.pop,
                args=(key,),
            )
    return files
