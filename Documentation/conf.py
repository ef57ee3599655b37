# SPDX-License-Identifier: GPL-2.0
"""Sphinx settings for the manual."""

import re
from typing import Any

project: str = "Sitronix LCD drivers"
highlight_language: str = "none"
html_show_copyright: bool = False


def link_to_html(_app: Any, _name: str, source: list[str]) -> None:
    """Pages link to each other's files, so that they read well on a code host too."""
    source[0] = re.sub(r"(<[\w-]+)\.rst(?=[#>])", r"\1.html", source[0])


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.connect("source-read", link_to_html)
