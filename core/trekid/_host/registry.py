"""Finding plugins and asking them what they provide. Every failure names its plugin."""

from __future__ import annotations

import os
import sys
import types
from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from importlib import metadata
from itertools import filterfalse
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import attrs
import pluggy

from trekid._base.errors import PluginError, unknown
from trekid._engine.criterion import Criterion
from trekid._engine.provers import Auditor, Prover
from trekid._engine.run import Skipped
from trekid._engine.views import Decomposition, Relaxation
from trekid._host.hooks import Analysis, Estimator, Format, Hooks, hookimpl
from trekid._results.result import Report
from trekid._version import __version__

if TYPE_CHECKING:
    import click

_PROJECT = "trekid"

Chosen = TypeVar("Chosen", Criterion, Decomposition)

_PROVIDES: dict[str, type | tuple[type, ...]] = {
    "trekid_criteria": Criterion,
    "trekid_views": (Decomposition, Relaxation),
    "trekid_examiners": (Prover, Auditor),
    "trekid_formats": Format,
    "trekid_reports": Report,
    "trekid_estimators": Estimator,
    "trekid_analyses": Analysis,
    "trekid_commands": object,
}


class _Origin(NamedTuple):
    package: str
    version: str
    optional: bool = False  # an installed package of someone else's, which is skipped if it fails
    built_in: bool = False


class _Rules:
    """The hook for criteria that stand alone or lie in a module with no hook of its own."""

    def __init__(self, rules: Iterable[Criterion]) -> None:
        self._rules = list(dict.fromkeys(rules))

    @hookimpl
    def trekid_criteria(self) -> list[Criterion]:
        return self._rules


class Registry:
    """A plugin that the user passed in must work; a broken installed one is skipped and listed."""

    def __init__(self, plugins: Iterable[object], installed: bool) -> None:
        self._manager = pluggy.PluginManager(_PROJECT)
        self._manager.add_hookspecs(Hooks)
        self._origins: dict[str, _Origin] = {}
        self._provided: dict[str, dict[str, Any]] = {}
        self.skipped: list[Skipped] = []
        self.optional_rules: set[str] = set()
        self.shadowed: dict[str, str] = {}
        self._built_in_rules: set[Criterion] = set()
        if installed:
            self._discover()
        for plugin in plugins:
            self._add_local(plugin)

    def _discover(self) -> None:
        found = []
        for point in metadata.entry_points(group=_PROJECT):
            # Reading a package's metadata is slow, and ours is known.
            dist = None if point.module.startswith(f"{_PROJECT}_plugins.") else point.dist
            package, version = (dist.name, dist.version) if dist else (_PROJECT, __version__)
            found.append((package != _PROJECT, package, point.name, version, point))
        for optional, package, name, version, point in sorted(found, key=lambda row: row[:3]):
            label = f"{package}:{name}"
            self._origins[label] = _Origin(package, version, optional, built_in=not optional)
            try:
                self._register(point.load(), label)
            except (Exception, SystemExit) as error:
                self._fail(label, error)

    def _add_local(self, plugin: object) -> None:
        path = Path(plugin) if isinstance(plugin, str | os.PathLike) else None
        name = getattr(plugin, "name", None) or getattr(plugin, "__name__", type(plugin).__name__)
        package = path.name if path else "local"
        label = package if path else str(name)
        while label in self._origins:
            label += "'"
        self._origins[label] = _Origin(package, "")
        try:
            self._register(_module_from(path) if path else plugin, label)
        except (Exception, SystemExit) as error:
            self._fail(label, error)

    def _register(self, plugin: object, label: str) -> None:
        if isinstance(plugin, Criterion):
            plugin = _Rules([plugin])
        marked = [n for n in dir(plugin) if self._manager.parse_hookimpl_opts(plugin, n) is not None]
        for name in marked:
            if name not in _PROVIDES:
                raise PluginError(str(unknown("hook", name, _PROVIDES)))
        for name in dir(plugin):
            if name.startswith(f"{_PROJECT}_") and name not in marked and callable(getattr(plugin, name)):
                raise PluginError(
                    f"{name} lacks @trekid.hookimpl"
                    if name in _PROVIDES
                    else str(unknown("hook", name, _PROVIDES))
                )
        members = vars(plugin).values() if isinstance(plugin, types.ModuleType) else ()
        loose = [member for member in members if isinstance(member, Criterion)]
        if not marked and not loose:
            raise PluginError("it has no @trekid.criterion and no hook")
        self._manager.register(plugin, label)
        if loose and "trekid_criteria" not in marked:
            self._origins[f"{label} "] = self._origins[label]
            self._manager.register(_Rules(loose), f"{label} ")

    def _fail(self, label: str, error: BaseException) -> None:
        reason = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
        if not self._origins[label].optional:
            raise PluginError(f"plugin {label.strip()}: {reason}") from error
        self.skipped.append(Skipped(label.strip(), reason))

    @property
    def criteria(self) -> Mapping[str, Criterion]:
        return self._provided_by("trekid_criteria")

    @property
    def trusted(self) -> Container[Criterion]:
        """The rules that the engine may trust: the built-in ones, which are tested against ground truth."""
        _ = self.criteria
        return self._built_in_rules

    def output_guard(self, rules: Iterable[Criterion]) -> AbstractContextManager[object]:
        """A context in which what outside rules print goes to standard error, and not among the results."""
        if self._built_in_rules.issuperset(rules):
            return nullcontext()
        return redirect_stdout(sys.stderr)

    @property
    def views(self) -> Mapping[str, Decomposition | Relaxation]:
        return self._provided_by("trekid_views")

    @property
    def examiners(self) -> Mapping[str, Prover | Auditor]:
        return self._provided_by("trekid_examiners")

    @property
    def formats(self) -> Mapping[str, Format]:
        return self._provided_by("trekid_formats")

    @property
    def reports(self) -> Mapping[str, Report]:
        return self._provided_by("trekid_reports")

    @property
    def estimators(self) -> Mapping[str, Estimator]:
        return self._provided_by("trekid_estimators")

    @property
    def analyses(self) -> Mapping[str, Analysis]:
        return self._provided_by("trekid_analyses")

    @property
    def commands(self) -> Mapping[str, click.Command]:
        return self._provided_by("trekid_commands")

    def _provided_by(self, hook: str) -> dict[str, Any]:
        """All that the plugins give for one hook, by name. Each is asked once, when first needed."""
        if hook not in self._provided:
            items: dict[str, object] = {}
            providers: dict[str, str] = {}
            for implementation in getattr(self._manager.hook, hook).get_hookimpls():
                origin = self._origins[implementation.plugin_name]
                try:
                    given = list(implementation.function())
                    self._remove_shadowed(given, items, origin.package)
                    theirs = _by_name(hook, given, items, providers)
                except Exception as error:
                    self._fail(implementation.plugin_name, error)
                    continue
                for name, item in theirs.items():
                    providers[name] = origin.package
                    items[name] = self._with_origin(item, origin) if isinstance(item, Criterion) else item
            self._provided[hook] = dict(sorted(items.items()))
        return self._provided[hook]

    def _with_origin(self, rule: Criterion, origin: _Origin) -> Criterion:
        rule = attrs.evolve(rule, package=origin.package, version=origin.version)
        if origin.optional:
            self.optional_rules.add(rule.name)
        if origin.built_in:
            self._built_in_rules.add(rule)
        return rule

    def _remove_shadowed(self, given: list[object], taken: dict[str, object], file: str) -> None:
        """Let a file's working copy of an installed rule take its place.

        The copy of a built-in rule must also have the name of that rule's own file.
        """
        for rule in given:
            if not isinstance(rule, Criterion) or not file.endswith(".py"):
                continue
            installed = taken.get(rule.name)
            if not isinstance(installed, Criterion) or installed.search is rule.search:
                continue
            has_its_name = installed.search.__module__.endswith("." + file.removesuffix(".py"))
            if rule.name in self.optional_rules or (installed in self._built_in_rules and has_its_name):
                self.shadowed[rule.name] = (
                    f"{rule.name} from {file} shadows the one installed by {installed.package}."
                )
                self.optional_rules.discard(rule.name)
                del taken[rule.name]


def choose(
    what: str,
    asked: Iterable[str | Chosen] | str | Chosen | None,
    registered: Mapping[str, Chosen],
    kind: type[Chosen],
    not_by_default: Callable[[Chosen], bool] | None = None,
) -> list[Chosen]:
    """The criteria or views that were asked for, cheapest first; those of "default" if none were."""
    chosen: dict[str, Chosen] = {}
    asked = "default" if asked is None else asked
    for item in [asked] if isinstance(asked, str | Criterion | Decomposition) else asked or ():
        if item == "default" and item not in registered:
            defaults = (
                filterfalse(not_by_default, registered.values()) if not_by_default else registered.values()
            )
            chosen = {default.name: default for default in defaults} | chosen
            continue
        if isinstance(item, str):
            if item not in registered:
                raise unknown(what, item, registered)
            item = registered[item]
        elif not isinstance(item, kind):
            raise PluginError(f"{item!r} is not a {what}; a rule needs @trekid.criterion(name)")
        existing = registered.get(item.name) or chosen.get(item.name) or item
        if getattr(existing, "search", existing) is not getattr(item, "search", item):
            raise PluginError(f"the name {item.name!r} is already taken by another {what}")
        chosen[item.name] = existing
    return sorted(chosen.values(), key=lambda item: (item.cost, item.name))


def _by_name(
    hook: str, given: Iterable[Any], taken: dict[str, object], providers: dict[str, str]
) -> dict[str, object]:
    named: dict[str, object] = {}
    for item in given:
        is_right_kind = isinstance(item, _PROVIDES[hook])
        if not is_right_kind:
            raise PluginError(f"{hook} gave {item!r}, which is not what that hook provides")
        existing = taken.get(item.name)
        if isinstance(existing, Criterion) and existing.search is item.search:
            continue
        if existing is not None or item.name in named:
            by = providers.get(item.name, "the same plugin")
            raise PluginError(f"the name {item.name!r} is already taken by {by}")
        named[item.name] = item
    return named


def _module_from(path: Path) -> types.ModuleType:
    """Run a plugin file. It stays in sys.modules because dataclasses and pickle look there."""
    module = types.ModuleType(f"{_PROJECT}_file_{path.stem}")
    module.__file__ = str(path)
    code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
    sys.modules[module.__name__] = module
    with redirect_stdout(sys.stderr):
        exec(code, vars(module))
    return module
