"""Users' own code: how a scenario names it, how it travels to a worker, and how it is loaded for a journey.

A scenario holds only names, as "file.py:Name". The code itself goes beside it, in a mapping from those names.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.readers.files import is_file, read_text
from hydrail.scenarios.reading import current_reading
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import UNSAVED, ControllerSettings, names_own_code
from hydrail.studies.own_code.guards import describe, guarded_term
from hydrail.studies.results.code_copies import keep

NO_LAYERS: dict[str, Any] = {"controller.driver": None, "controller.energy_manager": None}
"""The changes that leave a kind of controller to drive and to split the power in its own way."""

Part = Callable[[Any], Any]
"""A class that is built from a `Journey`, or a term."""


class Slot(NamedTuple):
    """A key of [controller] that can name a user's code."""

    key: str
    keyword: str
    """The argument of `run` that fills it."""
    method: str
    """What its class must have. A term is a function, and needs none."""


CONTROLLER = Slot(key="kind", keyword="controller", method="command")
DRIVER = Slot(key="driver", keyword="driver", method="force")
ENERGY_MANAGER = Slot(key="energy_manager", keyword="energy_manager", method="split")
TERMS = Slot(key="terms", keyword="terms", method="")
CLASS_SLOTS = (CONTROLLER, DRIVER, ENERGY_MANAGER)
SLOTS = (*CLASS_SLOTS, TERMS)


@dataclass(frozen=True)
class Code:
    """A user's file as text, so that it can be sent to a worker that has no such file."""

    file: str
    name: str
    text: str


@dataclass(frozen=True)
class Given:
    """A class or a function that was passed in Python."""

    part: Part

    @cached_property
    def pickled(self) -> bytes:
        """With the code itself if it is a script's or a notebook's, which a worker could not import."""
        module = module_of(self.part)
        is_stray = module is not None and not _can_be_imported(module)
        if is_stray:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(self.part))
        except Exception as error:
            raise InputError(
                f"{_name_of(self.part)} cannot be sent to a worker ({error}); "
                'put it in a file of its own, and name it as "file.py:Name"'
            ) from None
        finally:
            if is_stray:
                cloudpickle.unregister_pickle_by_value(module)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Sent, (self.pickled,)


class _Sent(Given):
    """On a worker. It is unpacked for its journey, so that a fault in that fails the journey and not the worker."""

    def __init__(self, pickled: bytes) -> None:
        vars(self)["pickled"] = pickled

    @property
    def part(self) -> Part:
        part: Part = cloudpickle.loads(self.pickled)
        return part


OwnCode = Mapping[str, Code | Given]
"""By the name that the scenario has for each."""


class Parts(NamedTuple):
    """A user's code, ready for one journey. None stands for what is built in."""

    controller: Part | None
    driver: Part | None
    energy_manager: Part | None
    terms: tuple[Part, ...]


def with_own(
    scenario: Source,
    *,
    controller: Part | str | None = None,
    driver: Part | str | None = None,
    energy_manager: Part | str | None = None,
    terms: Sequence[Part | str] | None = None,
) -> tuple[Scenario, OwnCode]:
    """The scenario with these in place of what it names, and those of them that are objects."""
    given = {CONTROLLER: controller, DRIVER: driver, ENERGY_MANAGER: energy_manager, TERMS: terms}
    changes = {f"controller.{slot.key}": value for slot, value in given.items() if value is not None}
    if controller is not None and (not isinstance(controller, str) or names_own_code(controller)):
        changes = NO_LAYERS | changes  # it does the whole job
    changes, code = named_changes(changes)
    return load(scenario, changes), code


def named_changes(changes: Mapping[str, Any]) -> tuple[dict[str, Any], OwnCode]:
    """The changes with a name in place of each class or function, and those objects by name."""
    named = dict(changes)
    code: dict[str, Given] = {}
    for slot in SLOTS:
        key = f"controller.{slot.key}"
        value = changes.get(key)
        if value is None:
            continue
        if slot is TERMS:
            terms = value if isinstance(value, list | tuple) else [value]
            named[key] = [_register(term, slot, code) for term in terms]
        else:
            named[key] = _register(value, slot, code)
    return named, code


def placeless(value: Any) -> Any:
    """Changes with each "folder/file.py:Name" cut to its file's name, which is the same wherever the folder is."""
    if isinstance(value, Mapping):
        return {key: placeless(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [placeless(item) for item in value]
    return Path(value).name if isinstance(value, str) and names_own_code(value) else value


def _register(part: Any, slot: Slot, code: dict[str, Given]) -> str:
    """The name under which a scenario holds a part. An object is added to `code`."""
    if isinstance(part, str):
        return str(Path(part).absolute()) if names_own_code(part) else part
    if not callable(part):
        remedy = "pass a function of the horizon" if slot is TERMS else "pass the class, not an instance"
        raise InputError(f"{slot.keyword}: {part!r:.60} cannot be called; {remedy}")
    name = _name_of(part)
    if name in code:  # two lambdas, say
        name = f"{name}_{len(code) + 1}"
    code[name] = Given(part)
    return name


def module_of(part: Part) -> ModuleType | None:
    """The module that defines a class or a function, or the one that a partial calls. A script counts as none."""
    name = getattr(getattr(part, "func", part), "__module__", "__main__")
    return None if name == "__main__" else sys.modules.get(name)


def _can_be_imported(module: ModuleType) -> bool:
    """Whether a fresh process with this one's path would find it. One loaded by its file's path may not be."""
    top = module.__name__.partition(".")[0]
    return any(finder.find_spec(top, None) for finder in sys.meta_path if hasattr(finder, "find_spec"))


def _name_of(part: Part) -> str:
    """As "file.py:Name". One from a script or a notebook has no file that could be loaded again."""
    name = getattr(part, "__name__", "")
    module = sys.modules.get(getattr(part, "__module__", ""))
    is_importable = module and module.__name__ != "__main__" and getattr(module, name, None) is part
    file = str(getattr(module, "__file__", "")) if is_importable else ""
    return f"{file if file.endswith('.py') else UNSAVED}:{name if name.isidentifier() else 'unnamed'}"


def own_names(settings: ControllerSettings) -> Iterator[tuple[Slot, str]]:
    """Each "file.py:Name" in the settings."""
    for slot in SLOTS:
        names = settings.terms if slot is TERMS else [getattr(settings, slot.key)]
        yield from ((slot, name) for name in names if name and names_own_code(name))


def read_code(settings: ControllerSettings, known: OwnCode | None = None) -> OwnCode:
    """All the code that the settings name: what is `known` already, and the rest from its files. None of it is run."""
    if names_own_code(settings.kind) and (settings.driver or settings.energy_manager):
        layer = DRIVER if settings.driver else ENERGY_MANAGER
        raise InputError(
            f"controller.{layer.key}: this replaces a layer of a built-in controller, and controller.kind names "
            "your own; remove one of the two"
        )
    known = known or {}
    for _, name in own_names(settings):
        keep(name, current_reading())
    return {name: known.get(name) or read_file(name, f"controller.{slot.key}") for slot, name in own_names(settings)}


def read_file(name: str, key: str) -> Code:
    """The text behind a "file.py:Name". `key` is where the user gave it."""
    file, _, item = name.rpartition(":")
    if not is_file(Path(file)):
        remedy = "give its path from the scenario's folder"
        if Path(file).name == UNSAVED:
            remedy = f"{item} was passed in Python, so save it in a file and name that"
        raise InputError(f"{key}: there is no file {file}; {remedy}")
    return Code(file=file, name=item, text=read_text(Path(file)))


def load_parts(settings: ControllerSettings, known: OwnCode | None = None) -> Parts:
    """Run each file that the settings name, afresh, so that no journey inherits the state of another."""
    code = read_code(settings, known)
    modules: dict[str, ModuleType] = {}
    found: dict[Slot, list[Part]] = {slot: [] for slot in SLOTS}
    for slot, name in own_names(settings):
        source = code[name]
        if isinstance(source, Given):
            found[slot].append(source.part)
            continue
        if source.file not in modules:
            modules[source.file] = execute(source, f"controller.{slot.key}")
        found[slot].append(_pick(modules[source.file], source, slot))
    return Parts(
        controller=next(iter(found[CONTROLLER]), None),
        driver=next(iter(found[DRIVER]), None),
        energy_manager=next(iter(found[ENERGY_MANAGER]), None),
        terms=tuple(map(guarded_term, found[TERMS])),
    )


def check_terms_are_used(settings: ControllerSettings) -> None:
    """Terms go into the built-in controllers' plans. Refuse them where nothing would follow such a plan."""
    if not settings.terms:
        return
    layers = (settings.driver, settings.energy_manager)
    if settings.kind == "rule" or names_own_code(settings.kind):
        who = Path(settings.kind).name
    elif all(layer and not names_own_code(layer) for layer in layers):  # a user's layer may read the plan
        who = "+".join(map(str, layers))
    else:
        return
    raise InputError(
        f"controller.terms: {who} follows no plan, so it would ignore them; remove the terms, or drive with mpc, "
        "sequential or open-loop"
    )


def load_terms(settings: ControllerSettings, known: OwnCode | None = None) -> tuple[Part, ...]:
    """The terms alone, for a job that builds no controller."""
    return load_parts(ControllerSettings(terms=settings.terms), known).terms


def execute(code: Code, key: str) -> ModuleType:
    """Run a file under a module name of its own. Its folder is searched for its imports."""
    module = ModuleType(f"hydrail_user_{hashlib.sha256(code.text.encode()).hexdigest()[:16]}")
    module.__file__ = code.file
    sys.modules[module.__name__] = module
    folder = str(Path(code.file).parent)
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(code.text, code.file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{code.file}: {key}: the file {describe(error)}; correct it") from None
    return module


def _pick(module: ModuleType, code: Code, slot: Slot) -> Part:
    if slot is TERMS:
        fitting = [name for name, value in vars(module).items() if callable(value)]
        lack = f"no function {code.name!r}"
    else:
        classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
        fitting = [name for name, value in classes.items() if hasattr(value, slot.method)]
        lack = f"no class {code.name!r} with a {slot.method} method"
    if code.name not in fitting:
        remedy = suggest(code.name, fitting) if fitting else "add one"
        raise InputError(f"{code.file}: controller.{slot.key}: {lack}; {remedy}")
    part: Part = getattr(module, code.name)
    return part
