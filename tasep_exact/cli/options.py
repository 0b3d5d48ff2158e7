"""Options that several commands share, as dataclasses that `grouped` spreads into flags."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from typing import Annotated, Any

import typer

import tasep_exact as te

from ..errors import ModelError
from ..limits import Limits

SYSTEM_FILES = (".toml", ".json")


def flag(panel: str, words: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=words, rich_help_panel=panel, metavar=metavar)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Present each dataclass parameter of a command to Typer as that class's fields, and so on inwards."""

    def spread(function: Any) -> Iterator[inspect.Parameter]:
        for each in inspect.signature(function).parameters.values():
            if is_dataclass(each.annotation):
                yield from spread(each.annotation)
            else:
                yield each.replace(kind=inspect.Parameter.KEYWORD_ONLY)

    def call(function: Any, values: dict[str, Any]) -> Any:
        own = inspect.signature(function).parameters.items()
        return function(
            **{n: call(p.annotation, values) if is_dataclass(p.annotation) else values[n] for n, p in own}
        )

    @functools.wraps(command)
    def run(**values: Any) -> None:
        call(command, values)

    parameters = list(spread(command))
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    del run.__dict__["__wrapped__"]
    return run


def assignments(name: str, items: Iterable[str] | None, form: str = "NAME=VALUE") -> dict[str, str]:
    """NAME=VALUE pairs."""
    from ..support.messages import quoted

    found = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals) or key in found:
            raise ModelError(
                f"{name} {quoted(item)}: write {form}, once for each {form.partition('=')[0].lower()}."
            )
        found[key] = value
    return found


@dataclass
class CoreOptions:
    workers: Annotated[
        int | None, flag("Work", "Local processes for a sweep or a simulation: all cores if it is long.")
    ] = None
    scheduler: Annotated[str | None, flag("Work", "Run on this Dask scheduler.", metavar="ADDRESS")] = None
    progress: Annotated[
        bool | None, flag("Work", "Progress bars; on by default in a terminal.", "--progress/--no-progress")
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {"progress": self.progress}

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """The `keywords`, and those that say where the work runs."""
        from ..support.workers import cluster

        with cluster(self.scheduler) as executor:
            yield self.keywords() | {"workers": self.workers, "executor": executor}


@dataclass
class WorkOptions(CoreOptions):
    limit: Annotated[
        list[str] | None, flag("Work", "Raise a limit: states=2e7. Repeatable.", metavar="NAME=VALUE")
    ] = None

    def limits(self) -> Limits:
        from ..support.messages import quoted, suggestion

        known, chosen = [each.name for each in fields(Limits)], {}
        for name, value in assignments("--limit", self.limit).items():
            if name not in known:
                raise ModelError(f"{quoted(name)} is not a limit. {suggestion(name, known)}")
            try:
                chosen[name] = float(value)
            except ValueError:
                raise ModelError(f"limit {name} = {quoted(value)}: give a positive number.") from None
        return Limits(**chosen)

    def keywords(self) -> dict[str, Any]:
        return {"limits": self.limits(), "progress": self.progress}


@dataclass
class SamplingOptions:
    particles: Annotated[
        str | None, flag("Simulation", "Measure this many, in place of a tolerance: 1e7.", metavar="COUNT")
    ] = None
    tolerance: Annotated[
        float | None,
        flag("Simulation", "The 95% half-width to reach: 0.001, or for cumulants 0.02 of the value."),
    ] = None
    relative_tolerance: Annotated[
        float | None, flag("Simulation", "The half-width to reach as a part of each value: 0.01.")
    ] = None
    seed: Annotated[int | None, flag("Simulation", "Repeats a run exactly.")] = None
    time_limit: Annotated[
        float | None, flag("Simulation", "300 by default for a tolerance.", metavar="SECONDS")
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def read_against(words: str, limits: Limits) -> Any:
    """--against: the name of an approximation, or a model file."""
    is_file = words.lower().endswith(SYSTEM_FILES)
    return te.read_model(words, limits=limits) if is_file else words


def read_size_range(words: str | None, limits: Limits) -> list[int] | None:
    """--sizes: 2,4,8 or 1..8."""
    from ..model.parameters import read_sizes
    from .ranges import read_range

    return None if words is None else read_sizes(read_range("--sizes", words)[1], limits)
