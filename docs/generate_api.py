"""Write docs/api.md from the docstrings of the public names: `python docs/generate_api.py`."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import sdpbb
from sdpbb.io.disk import write_text

PAGE = Path(__file__).with_name("api.md")
WIDTH = 100
INTRODUCTION = """# API reference

This page is made from the docstrings by `python docs/generate_api.py`, so change those and not
this. [The library](library.md) introduces these names, and [Potts glasses](potts.md#dimod)
describes `potts.Sampler`, which needs dimod."""


def page() -> str:
    """Return the text of the reference."""
    modules = {
        "sdpbb": {name: getattr(sdpbb, name) for name in sdpbb.__all__},
        "sdpbb.potts": {name: getattr(sdpbb.potts, name) for name in sdpbb.potts.__all__},
        "sdpbb.generators": {"generate": sdpbb.generators.generate},
    }
    blocks = [INTRODUCTION]
    for module, members in modules.items():
        blocks.append(f"## {module}")
        for is_wanted in (inspect.isfunction, inspect.isclass):
            for name, member in members.items():
                if is_wanted(member):
                    blocks.extend(_entry(name, member))
    return "\n\n".join(blocks) + "\n"


def _entry(name: str, member: Any) -> Iterator[str]:
    """Yield the blocks of Markdown for a function or a class."""
    yield f"### {name}"
    if inspect.isfunction(member) or dataclasses.is_dataclass(member) or hasattr(member, "_fields"):
        yield f"```text\n{_call(name, member)}\n```"
    yield from _paragraphs(inspect.getdoc(member) or "")
    if inspect.isclass(member) and (lines := list(_methods(member))):
        yield "Methods and properties:"
        yield "\n".join(lines)


def _parameters(function: Any) -> list[str]:
    """Return the parameters as a caller writes them, without their types."""
    words: list[str] = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(str(parameter.replace(annotation=parameter.empty)))
    return [word.replace("<factory>", "...") for word in words if word != "self"]


def _call(name: str, function: Any) -> str:
    """Return a signature, broken into lines between its parameters."""
    lines = [f"{name}("]
    for word in _parameters(function):
        if len(f"{lines[-1]}{word},") > WIDTH:
            lines[-1] = lines[-1].rstrip()
            lines.append(" " * len(f"{name}("))
        lines[-1] += f"{word}, "
    return "\n".join(lines).removesuffix(", ") + ")"


def _paragraphs(docstring: str) -> Iterator[str]:
    """Yield a docstring's paragraphs. A section such as `Args:` becomes a list."""
    for paragraph in docstring.split("\n\n"):
        title, _, body = paragraph.partition("\n")
        if title not in ("Args:", "Attributes:", "Raises:"):
            yield paragraph
            continue
        yield title.replace("Args", "Arguments")
        body = re.sub(r"^    (\w[\w, ]*): ", r"- `\1`: ", body, flags=re.MULTILINE)
        yield body.replace("\n        ", "\n  ")


def _methods(cls: type) -> Iterator[str]:
    """Yield a list item for each public method and property, with its docstring's first part."""
    for name in sorted(dir(cls)):
        if name.startswith("_"):
            continue
        member = getattr(cls, name, None)
        if isinstance(member, property | cached_property):
            title = name
        elif inspect.isfunction(member) or inspect.ismethod(member):
            title = f"{name}({', '.join(_parameters(member))})"
        else:
            continue
        summary = (inspect.getdoc(member) or "").split("\n\n")[0].replace("\n", " ")
        yield f"- `{title}`: {summary}"


if __name__ == "__main__":
    write_text(PAGE, page())
