"""Pictures. They use no window and no global state of matplotlib, and users' text stays text."""

import io
import os
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from sdpbb.base.arrays import Floats
from sdpbb.base.escaping import printable
from sdpbb.errors import InputError, ignoring_warnings
from sdpbb.io.disk import FilePath, write_bytes
from sdpbb.io.outputs import suffix_of

KINDS = "png", "svg", "pdf"


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches, which belongs to no window."""
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def palette(count: int) -> Floats:
    """Return a distinct colour for each part, as rows of red, green, blue and alpha."""
    if count <= 20:
        return np.asarray(colormaps["tab10" if count <= 10 else "tab20"](range(count)))
    return np.asarray(colormaps["turbo"](np.arange(count) * 0.381966 % 1))


def plain(text: object) -> str:
    """Return text escaped so that matplotlib does not read it as a formula."""
    return printable(str(text)).replace("$", r"\$")


def legend(axes: Any, lines: dict[str, Any], **placement: Any) -> None:
    """Add a legend for lines by name, with the names shown as plain text."""
    axes.legend(list(lines.values()), list(map(plain, lines)), fontsize="small", **placement)


def check_picture(path: FilePath) -> str:
    """Return the kind of picture that a path asks for, or raise InputError if it is none."""
    kind = suffix_of(path)[1:]
    if kind not in KINDS:
        raise InputError(f"cannot draw {os.fspath(path)}: its name must end in .png, .svg or .pdf")
    return kind


def save(figure: Figure, path: FilePath) -> None:
    """Write a figure atomically, in the format that the file's extension names."""
    picture = io.BytesIO()
    with ignoring_warnings("missing from"):  # A font may lack a letter of a name.
        figure.savefig(picture, format=check_picture(path))
    write_bytes(path, picture.getvalue())
