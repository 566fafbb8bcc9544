"""Serves the names in `former_names` when they are imported, each with a DeprecationWarning."""

import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import is_dataclass
from functools import cache, wraps
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from inspect import isfunction, signature
from operator import attrgetter
from types import CodeType, FrameType, ModuleType
from typing import Any

from stations import former_names


class Finder:
    """It goes first on `sys.meta_path`, and leaves alone all that the table does not name."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (new := new_name_of(name)) and (moved := find_spec(new)):
            is_package = moved.submodule_search_locations is not None
            return ModuleSpec(name, _MovedModule(new), is_package=is_package)
        if name not in former_names.NAMES and name not in former_names.ATTRIBUTES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _ModuleWithFormerNames(name, spec.origin)
        return spec


def new_name_of(module: str) -> str | None:
    """A package that has moved takes its modules along, unless the table has a row for them."""
    if module in former_names.MODULES:
        return former_names.MODULES[module]
    package, _dot, own_name = module.rpartition(".")
    new_package = new_name_of(package) if package else None
    return f"{new_package}.{own_name}" if new_package else None


class _MovedModule(Loader):
    def __init__(self, new: str) -> None:
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        """Both names then mean one and the same module, so its classes and its state exist once."""
        _warn(module.__name__, self._new)
        sys.modules[module.__name__] = import_module(self._new)

    def get_code(self, name: str) -> CodeType:
        """For `python -m` with the former name."""
        _warn(name, self._new)
        run = f"import runpy; runpy.run_module({self._new!r}, None, '__main__', alter_sys=True)"
        return compile(run, name, "exec")


class _ModuleWithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = _looking_up_former_names(module.__name__)
        for owner, renamed in former_names.ATTRIBUTES.get(module.__name__, {}).items():
            _keep_former_attributes(getattr(module, owner), renamed)


def _looking_up_former_names(module: str) -> Callable[[str], Any]:
    @cache
    def find(name: str, new: str) -> Any:
        new_module, _colon, new_name = new.rpartition(":")
        found = attrgetter(new_name or name)(import_module(new_module or module))
        arguments = former_names.ARGUMENTS.get(f"{module}.{name}")
        return _with_former_arguments(found, arguments) if arguments else found

    def look_up(name: str) -> Any:
        if name == "__all__":  # for `import *`
            public = [own for own in vars(sys.modules[module]) if not own.startswith("_")]
            return [*public, *former_names.NAMES.get(module, ())]
        new = former_names.NAMES.get(module, {}).get(name)
        if new is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        _warn(f"{module}.{name}", new)
        return find(name, new)

    return look_up


def _with_former_arguments(found: Any, renamed: Mapping[str, str]) -> Any:
    """Returns a function that takes them. A class stays itself, and its methods now take them."""
    if not isinstance(found, type):
        return _taking(renamed, found)
    for name, method in list(vars(found).items()):
        if isfunction(method):
            setattr(found, name, _taking(renamed, method))
    return found


def _taking(renamed: Mapping[str, str], function: Any) -> Any:
    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        # The former name wins: `dataclasses.replace` adds the present one with its old value.
        translated = {renamed[name]: named.pop(name) for name in list(named) if name in renamed}
        return function(*arguments, **named | translated)

    former, present = {new: old for old, new in renamed.items()}, signature(function)
    parameters = [p.replace(name=former.get(p.name, p.name)) for p in present.parameters.values()]
    vars(call)["__signature__"] = present.replace(parameters=parameters)
    return call


def _keep_former_attributes(owner: Any, renamed: Mapping[str, str]) -> None:
    """A field's former name also goes on working as an argument of its class."""
    for old, new in renamed.items():
        setattr(owner, old, _Alias(f"{owner.__name__}.{old}", new))
    constructors = ["__init__"] if is_dataclass(owner) else []
    constructors += ["__new__", "_replace"] if issubclass(owner, tuple) else []
    for constructor in constructors:
        setattr(owner, constructor, _taking(renamed, getattr(owner, constructor)))


class _Alias(property):
    """An attribute's former name. It is a property, so that a model takes it as an argument."""

    def __init__(self, old: str, new: str) -> None:
        self._old, self._new = old, new

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            method = getattr(owner, self._new, None)
            return method if isfunction(method) else self
        _warn(self._old, self._new)
        return getattr(instance, self._new)

    def __set__(self, instance: Any, value: Any) -> None:
        _warn(self._old, self._new)
        setattr(instance, self._new, value)


def _warn(old: str, new: str) -> None:
    """At the line that used the name. A released migration cannot be changed, and is spared."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        frame = frame.f_back
    if frame and ".migrations." not in (user := frame.f_globals.get("__name__", "<string>")):
        told = f"{old} is now {new.replace(':', '.').strip('.')}"
        file, line = frame.f_code.co_filename, frame.f_lineno
        registry = frame.f_globals.setdefault("__warningregistry__", {})
        warnings.warn_explicit(told, DeprecationWarning, file, line, user, registry)
