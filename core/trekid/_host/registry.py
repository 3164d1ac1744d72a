"""Finding plugins and asking them what they provide. Every failure names its plugin."""

from __future__ import annotations

import os
import sys
import types
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import attrs
import pluggy

from trekid._base.errors import PluginError, unknown
from trekid._engine.criterion import Criterion
from trekid._engine.examiners import Auditor, Prover
from trekid._engine.plugin_names import HOME
from trekid._engine.views import Decomposition, Relaxation
from trekid._host.hooks import Analysis, Estimator, Format, Hooks, hookimpl
from trekid._results.result import Report
from trekid._results.verdicts import Skipped
from trekid._version import __version__

if TYPE_CHECKING:
    import click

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
    optional: bool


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
        self._manager = pluggy.PluginManager(HOME)
        self._manager.add_hookspecs(Hooks)
        self._origins: dict[str, _Origin] = {}
        self._provided: dict[str, dict[str, Any]] = {}
        self.skipped: list[Skipped] = []
        self.optional_rules: set[str] = set()
        self.shadowed: dict[str, str] = {}
        if installed:
            self._discover()
        for plugin in plugins:
            self._add_local(plugin)

    def _discover(self) -> None:
        found = []
        for point in metadata.entry_points(group=HOME):
            # Reading a package's metadata is slow, and ours is known.
            dist = None if point.module.startswith(f"{HOME}_plugins.") else point.dist
            package, version = (dist.name, dist.version) if dist else (HOME, __version__)
            found.append((package != HOME, package, point.name, version, point))
        for optional, package, name, version, point in sorted(found, key=lambda row: row[:3]):
            label = f"{package}:{name}"
            self._origins[label] = _Origin(package, version, optional)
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
        self._origins[label] = _Origin(package, "", optional=False)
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
            if name.startswith(f"{HOME}_") and name not in marked and callable(getattr(plugin, name)):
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
                label = implementation.plugin_name
                package, version, optional = self._origins[label]
                try:
                    given = list(implementation.function())
                    for twin in self._twins(given, items, label):
                        self.shadowed[twin.name] = (
                            f"{twin.name} from {package} shadows the one installed by {twin.package}."
                        )
                        self.optional_rules.discard(twin.name)
                        del items[twin.name]
                    theirs = _by_name(hook, given, items, providers)
                except Exception as error:
                    self._fail(label, error)
                    continue
                for name, item in theirs.items():
                    providers[name] = package
                    if isinstance(item, Criterion):
                        item = attrs.evolve(item, package=package, version=version)
                        if optional:
                            self.optional_rules.add(name)
                    items[name] = item
            self._provided[hook] = dict(sorted(items.items()))
        return self._provided[hook]

    def _twins(self, given: list[object], taken: Mapping[str, object], label: str) -> list[Criterion]:
        """The installed rules of which a file holds working copies. One of ours needs its file's name too."""
        file = self._origins[label].package
        pairs = (
            (rule, taken.get(rule.name))
            for rule in given
            if isinstance(rule, Criterion) and file.endswith(".py")
        )
        return [
            twin
            for rule, twin in pairs
            if isinstance(twin, Criterion)
            and twin.search is not rule.search
            and (
                twin.name in self.optional_rules
                or (twin.package == HOME and twin.search.__module__.endswith(f".{file[:-3]}"))
            )
        ]


def choose(
    what: str,
    asked: Iterable[str | Chosen] | str | Chosen | None,
    registered: Mapping[str, Chosen],
    kind: type[Chosen],
    is_default: Callable[[Chosen], bool] = lambda _: True,
) -> list[Chosen]:
    """The criteria or views that were asked for, cheapest first; those of "default" if none were."""
    chosen: dict[str, Chosen] = {}
    asked = "default" if asked is None else asked
    for item in [asked] if isinstance(asked, str | Criterion | Decomposition) else asked or ():
        if item == "default" and item not in registered:
            chosen = {name: rival for name, rival in registered.items() if is_default(rival)} | chosen
            continue
        if isinstance(item, str):
            if item not in registered:
                raise unknown(what, item, registered)
            item = registered[item]
        elif not isinstance(item, kind):
            raise PluginError(f"{item!r} is not a {what}; a rule needs @trekid.criterion(name)")
        rival = registered.get(item.name) or chosen.get(item.name) or item
        if getattr(rival, "search", rival) is not getattr(item, "search", item):
            raise PluginError(f"the name {item.name!r} is already taken by another {what}")
        chosen[item.name] = rival
    return sorted(chosen.values(), key=lambda item: (item.cost, item.name))


def _by_name(
    hook: str, given: Iterable[Any], taken: dict[str, object], providers: dict[str, str]
) -> dict[str, object]:
    named: dict[str, object] = {}
    for item in given:
        is_right = isinstance(item, _PROVIDES[hook])
        if not is_right:
            raise PluginError(f"{hook} gave {item!r}, which is not what that hook provides")
        rival = taken.get(item.name)
        if isinstance(rival, Criterion) and rival.search is item.search:
            continue
        if rival is not None or item.name in named:
            by = providers.get(item.name, "the same plugin")
            raise PluginError(f"the name {item.name!r} is already taken by {by}")
        named[item.name] = item
    return named


def _module_from(path: Path) -> types.ModuleType:
    """Run a plugin file. It stays in sys.modules because dataclasses and pickle look there."""
    module = types.ModuleType(f"{HOME}_file_{path.stem}")
    module.__file__ = str(path)
    code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
    sys.modules[module.__name__] = module
    with redirect_stdout(sys.stderr):
        exec(code, vars(module))
    return module
