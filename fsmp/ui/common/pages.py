"""Where the pages are, for links and switches."""


def page_path(name: str) -> str:
    return f"pages/{name}.py"
