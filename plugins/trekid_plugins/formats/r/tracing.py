"""Following a script's assignments to the calls that a reader cares about. Nothing is run.

A value that depends on data, on a function that is not followed, or on which way a branch goes is Unknown.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import exact
from trekid_plugins.formats.r.syntax import Argument, Atom, Call, Expression
from trekid_plugins.formats.r.values import (
    FUNCTIONS,
    MOST_ITEMS,
    Arguments,
    Function,
    List,
    NotFollowed,
    Text,
    Unknown,
    Value,
    Vector,
)

Scope = ChainMap[str, Value]

_CONSTANTS = {"TRUE": (True,), "T": (True,), "FALSE": (False,), "F": (False,), "NA": (None,), "NULL": ()}
_ASSIGNMENTS = ("<-", "=", "<<-", "->", "->>", "%<>%")
_MOST_STEPS, _MOST_TURNS, _DEEPEST_CALL = 300_000, 100, 10


class Closure(NamedTuple):
    formals: list[Argument]
    body: Expression | None
    scope: Scope


def _walk(expression: Expression | None) -> Iterator[Expression]:
    if expression is not None:
        yield expression
    if isinstance(expression, Call):
        for _, argument in [("", expression.function), *expression.arguments]:
            yield from _walk(argument)


def _mentions(expression: Expression | None, *names: str) -> bool:
    return any(
        isinstance(part, Atom) and part.kind == "NAME" and part.text in names for part in _walk(expression)
    )


def _owner(target: Expression | None) -> str:
    """The variable that `x`, `x[1]` or `names(x)` on the left of an assignment changes."""
    while isinstance(target, Call):
        target = target.arguments[0][1] if target.arguments else None
    return target.text if target else ""


def _spelt(target: Expression | None) -> str:
    if isinstance(target, Call) and target.name in ("$", "[["):
        return "$".join(_spelt(part) for _, part in target.arguments)
    return _owner(target)


class Tracer:
    """`watch(name, arguments)` sees each call that is not followed, and may give it a value.

    Meanwhile `target` is the name that the result is being assigned to, if any, and `enclosing` has the
    functions whose arguments hold the call.
    """

    def __init__(
        self, watch: Callable[[str, Arguments], Value | None], functions: Mapping[str, Function] | None = None
    ) -> None:
        self._watch, self._functions = watch, FUNCTIONS | dict(functions or {})
        self.variables: Scope = ChainMap()
        self.assigned: list[tuple[str, Value]] = []
        self.target = ""
        self.enclosing: list[str] = []
        self._steps = self._depth = 0

    def value(self, expression: Expression | None, scope: Scope) -> Value:
        if expression is None:
            return Unknown("an empty argument", 0)
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise ModelError("the script has too many steps to follow", line=expression.line)
        if isinstance(expression, Atom):
            return self._atom(expression, scope)
        name, line = expression.name, expression.line
        operands = [argument for _, argument in expression.arguments]
        if name in ("{", "("):
            return [Vector(), *(self.value(statement, scope) for statement in operands)][-1]
        if name == "function" and operands:
            return Closure(expression.arguments[:-1], operands[-1], scope)
        if name in ("if", "for", "while", "repeat") and operands:
            return self._branch(operands, scope, line) if name == "if" else self._loop(expression, scope)
        if len(operands) == 2 and (special := self._binary(name, operands[0], operands[1], scope, line)):
            return special
        return self._call(expression, scope)

    def _binary(
        self, name: str, left: Expression | None, right: Expression | None, scope: Scope, line: int
    ) -> Value | None:
        if name == "%<>%":
            self.value(right, scope)
            return self._assign("<-", left, None, scope, line)
        if name in _ASSIGNMENTS:
            return self._assign(name, *((right, left) if name[0] == "-" else (left, right)), scope, line)
        if name in ("::", ":::"):
            return Unknown(f"{_owner(left)}::{_owner(right)}", line, is_undefined=True)
        if name in ("$", "@"):
            key = Vector((Text(_owner(right)),))
            return self.apply(
                Unknown("[[", line, True), Arguments([("", self.value(left, scope)), ("", key)], line)
            )
        if name in ("|>", "%>%") and right is not None:
            call = right if isinstance(right, Call) and right.name != "::" else Call(right, [], line)
            is_slot = [isinstance(part, Atom) and part.text in (".", "_") for _, part in call.arguments]
            filled = [
                (key, left if slot else part)
                for (key, part), slot in zip(call.arguments, is_slot, strict=True)
            ]
            if not any(is_slot):
                filled.insert(0, ("", left))
            if call.name != "{":
                return self.value(call._replace(arguments=filled), scope)
        return None

    def _atom(self, atom: Atom, scope: Scope) -> Value:
        if atom.kind == "STRING":
            return Vector((Text.at(atom.text, atom.line),))
        if atom.kind == "NUMBER":
            try:
                return Vector((exact(atom.text.rstrip("L")),))
            except ModelError:
                return Unknown(atom.text, atom.line)
        if atom.text in scope:
            return scope[atom.text]
        return (
            Vector(_CONSTANTS[atom.text]) if atom.text in _CONSTANTS else Unknown(atom.text, atom.line, True)
        )

    def _assign(
        self, operator: str, left: Expression | None, right: Expression | None, scope: Scope, line: int
    ) -> Value:
        outer, name = self.target, _owner(left)
        self.target = outer if self._depth and outer else _spelt(left)
        value = kept = self.value(right, scope)
        self.target = outer
        if isinstance(left, Call) or right is None:
            kept = Unknown(f"the change to {name}", line)
            if isinstance(left, Call) and left.name == "[" and "[<-" in self._functions:
                parts = [(key, self.value(part, scope)) for key, part in left.arguments]
                kept = self.apply(Unknown("[<-", line, True), Arguments([*parts, ("", value)], line))
        if len(operator) == 3 and len(scope.maps) > 1:
            for level in scope.maps[1:]:
                level[name] = Unknown(f"the {operator} to {name}", line)
        else:
            scope[name] = kept
        self.assigned.append((_spelt(left), value))
        return value

    def _follow_each(self, choices: list[Expression | None], scope: Scope, line: int) -> list[Value]:
        """Follow each choice from the same start. Afterwards a variable is known if they all agree on it."""
        own = scope.maps[0]
        before, values, ends = dict(own), [], []
        for choice in choices:
            values.append(self.value(choice, scope))
            ends.append(dict(own))
            own.clear()
            own.update(before)
        for name in {name: None for end in ends for name in end}:
            first, *others = [end.get(name, scope.get(name)) for end in ends if name in end or name in scope]
            is_agreed = all(
                other is first or (isinstance(first, Vector) and other == first) for other in others
            )
            own[name] = first if is_agreed else Unknown(f"the branch that sets {name}", line)
        return values

    def _branch(self, operands: list[Expression | None], scope: Scope, line: int) -> Value:
        condition, *choices = [*operands, None, None][:3]
        test = self.value(condition, scope)
        if test in (Vector((True,)), Vector((False,))):
            return self.value(choices[0] if test == Vector((True,)) else choices[1], scope)
        one, other = self._follow_each(choices, scope, line)
        return one if isinstance(one, Vector) and one == other else Unknown("if", line)

    def _loop(self, loop: Call, scope: Scope) -> Value:
        header, body = loop.arguments[0][1], loop.arguments[-1][1]
        if loop.name == "for" and isinstance(header, Call) and header.name == "in":
            (_, counter), (_, sequence) = header.arguments
            turns = _members(self.value(sequence, scope))
            if turns is not None and not _mentions(body, "break", "next"):
                for _, scope[_owner(counter)] in turns:
                    self.value(body, scope)
                return Vector()
            scope[_owner(counter)] = Unknown("the loop", loop.line)
        changes = (part for part in _walk(loop) if isinstance(part, Call) and part.name in _ASSIGNMENTS)
        names = [
            _owner(change.arguments[-1 if change.name[0] == "-" else 0][1])
            for change in changes
            if change.arguments
        ]
        unknown = dict.fromkeys(names, Unknown("the loop", loop.line))
        scope.update(unknown)
        self.value(body, scope)
        scope.update(unknown)
        return Vector()

    def _call(self, call: Call, scope: Scope) -> Value:
        function = self.value(call.function, scope)
        if not isinstance(function, Closure) and not (
            isinstance(function, Unknown) and function.is_undefined
        ):
            # R passes over a variable that is no function, such as a data frame named `growth`.
            function = Unknown(call.name or "a function", call.line, is_undefined=True)
        name = function.source.removeprefix("base::") if isinstance(function, Unknown) else ""
        if name == ".shown":
            kept = dict(scope.maps[0])
            self.value(call.arguments[0][1] if call.arguments else None, scope)
            scope.maps[0].update(kept)
            return Vector()
        given: list[tuple[str, Value]] = []
        self.enclosing.append(name)
        for key, argument in call.arguments:
            outer = self.target
            self.target = key if key and name in ("list", "c") else outer
            # A function may evaluate its argument anywhere, or not at all.
            may_assign = isinstance(argument, Call) and _mentions(argument, *_ASSIGNMENTS, "assign")
            value = (
                self._follow_each([argument, None], scope, call.line)[0]
                if may_assign
                else self.value(argument, scope)
            )
            self.target = outer
            if isinstance(argument, Atom) and argument.text == "..." and isinstance(value, List):
                given += zip(value.names, value.values, strict=True)
            elif argument is not None or name in ("[", "[["):
                given.append((key, value))
        self.enclosing.pop()
        if name in ("assign", "eval", "rm", "source", "sys.source", "list2env") and given:
            self._forget(name, call, given[0][1], scope)
        return self.apply(function, Arguments(given, call.line))

    @staticmethod
    def _forget(name: str, call: Call, first: Value, scope: Scope) -> None:
        """Forget what a function that changes variables by name may have changed."""
        if name == "assign" and isinstance(first, Vector):
            names = list(map(str, first.items))
        else:
            names = [_owner(argument) for _, argument in call.arguments] if name == "rm" else list(scope)
        for level in scope.maps:
            for key in names:
                if isinstance(level.get(key), Vector | List):
                    level[key] = Unknown(f"{name}()", call.line)

    def apply(self, function: Value, arguments: Arguments) -> Value:
        if isinstance(function, Closure):
            return self._enter(function, arguments)
        name = function.source.removeprefix("base::") if isinstance(function, Unknown) else "a function"
        values = [value for _, value in arguments.given]
        if name in self._functions:
            try:
                made = self._functions[name](arguments)
                if not isinstance(made, Vector) or len(made.items) <= 100 * MOST_ITEMS:
                    return made
            except (NotFollowed, ValueError, LookupError):
                pass
            if name == "[" and len(values) == 3 and values[1] != Unknown("an empty argument", 0):
                return Unknown("[()", arguments.line)  # some rows of a data frame
            return next(
                (v for v in values if isinstance(v, Unknown) and v.line), Unknown(f"{name}()", arguments.line)
            )
        if name in ("return", "invisible") and len(values) == 1:
            return values[0]
        if name == "do.call" and len(values) == 2:
            return self._do_call(values[0], values[1], arguments.line)
        if name.removeprefix("purrr::") in ("lapply", "sapply", "map") and len(values) > 1:
            return self._map(arguments)
        for value in values:
            if isinstance(value, Closure):
                self._enter(
                    value,
                    Arguments(
                        [("", Unknown(f"{name}()", arguments.line))] * len(value.formals), arguments.line
                    ),
                )
        return self._watch(name, arguments) or Unknown(f"{name}()", arguments.line)

    def _do_call(self, function: Value, listed: Value, line: int) -> Value:
        if isinstance(function, Vector) and function.items:
            function = self._atom(Atom("NAME", str(function.items[0]), line), self.variables)
        given: list[tuple[str, Value]] = (
            list(zip(listed.names, listed.values, strict=True))
            if isinstance(listed, List)
            else [("", Unknown("do.call()", line))]
        )
        return self.apply(function, Arguments(given, line))

    def _map(self, arguments: Arguments) -> Value:
        found, rest = arguments.matched("X", "FUN")
        unknown = Unknown("the loop", arguments.line)
        rest = [(key, value) for key, value in rest if key not in ("simplify", "USE.NAMES")]
        outer = self.target
        for key, member in _members(found.get("X")) or [("", unknown)]:
            self.target = key or outer
            self.apply(found.get("FUN"), Arguments([("", member), *rest], arguments.line))
        self.target = outer
        return unknown

    def _enter(self, closure: Closure, arguments: Arguments) -> Value:
        if self._depth >= _DEEPEST_CALL:
            return Unknown("a recursive function", arguments.line)
        names = [key or _owner(default) for key, default in closure.formals]
        dots = names.index("...") if "..." in names else len(names)
        found, rest = arguments.matched(*names[:dots])
        found |= {key: value for key, value in rest if key in names}
        rest = [(key, value) for key, value in rest if key not in names]
        scope = closure.scope.new_child({"...": FUNCTIONS["list"](Arguments(rest, arguments.line))} | found)
        self._depth += 1
        for name, (key, default) in zip(names, closure.formals, strict=True):
            if name not in scope.maps[0]:
                scope[name] = self.value(default, scope) if key else Unknown(name, arguments.line)
        value = self.value(closure.body, scope)
        self._depth -= 1
        exits = sum(isinstance(part, Call) and part.name == "return" for part in _walk(closure.body))
        last = (
            closure.body.arguments[-1][1]
            if isinstance(closure.body, Call) and closure.body.name == "{" and closure.body.arguments
            else closure.body
        )
        if isinstance(last, Call) and last.name == "return":
            exits -= 1
        return Unknown("return()", arguments.line) if exits else value


def _members(value: Value) -> list[tuple[str, Value]] | None:
    if isinstance(value, List):
        return list(zip(value.names, value.values, strict=True))
    if isinstance(value, Vector) and len(value.items) <= _MOST_TURNS:
        return [("", Vector((item,))) for item in value.items]
    return None
