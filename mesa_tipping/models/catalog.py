"""The shipped models by name, and the finding of any model from what a user types."""

import importlib
import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from mesa_tipping.base.errors import InputError, unknown_name

# The class, and a line about it, so that listing them imports none.
MODELS = {
    "predator-prey": ("PredatorPrey", "Predators and prey on a lattice, with an Allee effect"),
    "intransitive": ("Intransitive", "Three competitors; one modifies the fights of the others"),
    "resource-predator-prey": ("ResourcePredatorPrey", "Predators and prey that carry resources"),
    "rosenzweig-macarthur": ("RosenzweigMacArthur", "Predator-prey equations with an Allee effect"),
    "lotka-volterra": ("LotkaVolterra", "The classic predator-prey equations"),
    "fishery": ("Fishery", "Juvenile and adult prey, and a predator that is fished"),
    "harvest": ("Harvest", "Logistic growth under harvesting"),
    "allee-harvest": ("AlleeHarvest", "Harvesting of a population with an Allee effect"),
    "grazing": ("Grazing", "Noy-Meir's grazed vegetation"),
    "lake": ("Lake", "Carpenter's lake, which recycles phosphorus"),
    "coral": ("Coral", "Mumby's reef of coral and macroalgae"),
    "budworm": ("Budworm", "Ludwig's spruce budworm and its predators"),
}


def find_model(name: str) -> Any:
    """The model class called `name`: a shipped one, `package.module:Class` or `file.py:Class`."""
    import mesa

    found = find_object(name)
    if not (isinstance(found, type) and issubclass(found, mesa.Model)):
        raise InputError(f"{name} is not a subclass of mesa.Model.")
    return found


def find_object(name: str) -> Any:
    """What `name` refers to, whether or not it is a model."""
    if name in MODELS:
        return getattr(importlib.import_module("mesa_tipping.models"), MODELS[name][0])
    source, _, attribute = name.rpartition(":")
    if not source:
        if name.endswith(".py"):
            raise InputError(f"Name the class in the file too, as in {name}:MyModel.")
        error = unknown_name("model", name, MODELS)
        raise InputError(f"{error} Or name your own as file.py:Class or package.module:Class.")
    module = _load(source)
    if not hasattr(module, attribute):
        classes = [key for key, each in vars(module).items() if isinstance(each, type)]
        raise unknown_name(f"name in {source},", attribute, classes)
    return getattr(module, attribute)


def _load(source: str) -> ModuleType:
    try:
        if source.endswith(".py"):
            return _load_file(Path(source))
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        return importlib.import_module(source)
    except InputError:
        raise
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name == "<module>"]
        where = f" (line {frames[-1].lineno} of {frames[-1].filename})" if frames else ""
        raise InputError(f"Cannot load {source}: {type(error).__name__}: {error}{where}") from error


def _load_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    path = path.resolve()
    name = path.stem
    while name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == str(path):
            return sys.modules[name]
        name += "_"  # the user's `model.py` must not displace another module of that name
    spec: Any = importlib.util.spec_from_file_location(name, path)
    module = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.parent))  # as for a script: it may import the files beside it
    sys.modules[name] = module
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module
