"""Small tools for Python's own objects: modules, instances and subclasses."""

import re
import sys
from copy import copy, deepcopy
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

Object = TypeVar("Object")


def stub_homes(path: str) -> dict[str, str]:
    """Return the module from which a stub file imports each name."""
    found = re.findall(r"from \.(\S+) import (\w+)", Path(path).read_text("utf-8"))
    return {name: module for module, name in found}


def load_on_use(owner: str, home: dict[str, str]) -> None:
    """Let a module import its submodules, and names from their homes, when asked."""
    members = vars(sys.modules[owner])

    def find(name: str) -> Any:
        if name in home:
            members[name] = getattr(import_module(f"glasso_lib.{home[name]}"), name)
        elif name.isidentifier() and find_spec(f".{name}", owner):
            import_module(f".{name}", owner)
        if name not in members:
            raise AttributeError(f"module {owner!r} has no attribute {name!r}")
        return members[name]

    members.update(__getattr__=find, __dir__=lambda: [*{*members, *home}])


def replaced(original: Object, **attributes: Any) -> Object:
    """Return a shallow copy, of the same class, with some other attributes."""
    other = copy(original)
    vars(other).update(attributes)
    return other


def restore_attributes(instance: object, state: Any) -> dict[str, Any]:
    """Set a pickled state as `pickle` does, and return the instance's attributes."""
    attributes, slots = state if isinstance(state, tuple) else (state, {})
    vars(instance).update(attributes or {})
    for name, value in slots.items():
        setattr(instance, name, value)
    return vars(instance)


def is_ours(thing: Any) -> bool:
    """Tell whether an object, and any family or function in it, is the library's."""
    if not type(thing).__module__.startswith("glasso_lib."):
        return False
    parts = vars(thing).values()
    return all(is_ours(x) for x in parts if callable(x) or hasattr(x, "pullback"))


def own_copy(thing: Object) -> Object:
    """Return a copy of a reader's object, which may change itself. Ours never do."""
    try:
        return thing if is_ours(thing) else deepcopy(thing)
    except (TypeError, RuntimeError):  # it holds a module, a lock or a traced tensor
        return copy(thing)


def inherits(instance: object, parent: type, *methods: str) -> bool:
    """Tell whether an object runs the parent's own code for all these methods."""
    own = [getattr(getattr(instance, name), "__func__", None) for name in methods]
    return own == [getattr(parent, name) for name in methods]
