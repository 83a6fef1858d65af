"""The `Model` that `formulate` returns, which knows its shop, and can tell what a user has added to it."""

from __future__ import annotations

import io
import pickle
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from .core.contract import Formulation, ShopModel
from .exact.own_rules import OwnRules, ProblemWithRules
from .instances import Shop, ShopError
from .linearize import Expr, Model, ModelError, total
from .linearize.validation import validate
from .runtime.job import ModelSource


class UnknownDecision(ShopError, KeyError):
    pass


class Decision(dict[Any, Expr]):
    """One decision's expressions, by the shop's labels."""

    def __init__(self, name: str, expressions: Mapping[Any, Expr]) -> None:
        super().__init__(expressions)
        self.name = name

    def __missing__(self, key: Hashable) -> NoReturn:
        if not self:
            raise UnknownDecision(f"{self.name} has no key {key!r}: this shop has no such decisions.")
        places = zip(*(one if isinstance(one, tuple) else (one,) for one in self), strict=True)
        labels = "; then ".join(_listed(list(dict.fromkeys(place))) for place in places)
        example = repr(next(iter(self))).removeprefix("(").removesuffix(")")
        raise UnknownDecision(f"{self.name} has no key {key!r}. Write one like {self.name}[{example}], from {labels}.")


def _listed(labels: list[Hashable], most: int = 12) -> str:
    return ", ".join(map(repr, labels[:most])) + ", ..." * (len(labels) > most)


class ShopProgram(Model):
    """A shop's unreduced formulation. Add rules on `model["name"]`, and give it to `cellwright.solve`."""

    def __init__(
        self, built: Formulation[Any], shop: Shop, model: str, formulation: str, notes: tuple[str, ...]
    ) -> None:
        self.decisions = {name: Decision(name, keyed) for name, keyed in built.decisions().items()}
        vars(self).update(vars(built.model))
        self.shop, self.model_name, self.formulation, self.notes = shop, model, formulation, notes
        self._domains = [_domain(variable) for variable in self.variables]
        self._families = {family: list(members) for family, members in self.families.items()}
        self._terms, self._maximizing = dict(self.terms), self.maximizing

    def __getitem__(self, name: str) -> Decision:
        if name not in self.decisions:
            known = ", ".join(self.decisions) or "none"
            raise UnknownDecision(f"{self.model_name} has no decision {name!r}. It has: {known}.")
        return self.decisions[name]

    def __contains__(self, name: str) -> bool:
        return name in self.decisions

    def add_cost(self, /, **terms: Expr | float) -> None:
        """Add named terms to the objective, and keep the others. They are subtracted from one that is maximized."""
        if taken := [name for name in terms if name in self.terms]:
            raise ModelError(f"The objective has a term {taken[0]} already. Choose another name.")
        self.terms = self.terms | {name: total([cost]) * (-1 if self.maximizing else 1) for name, cost in terms.items()}

    def own_rules(self) -> OwnRules | None:
        """What was added or changed, if anything."""
        self._require_all_kept()
        added = {family: members[len(self._families.get(family, ())) :] for family, members in self.families.items()}
        constraints = {family: members for family, members in added.items() if members}
        kept = self.maximizing == self._maximizing and all(
            name in self.terms and self.terms[name].key() == term.key() for name, term in self._terms.items()
        )
        terms = {name: term for name, term in self.terms.items() if not (kept and name in self._terms)}
        if kept and not (constraints or terms or len(self.variables) > len(self._domains)):
            return None
        validate(self)
        program = Model()
        vars(program).update({name: getattr(self, name) for name in vars(program)})
        return OwnRules(program, self.formulation, len(self._domains), constraints, terms, not kept)

    def _require_all_kept(self) -> None:
        """The model's own check of a design, and its bounds, would no longer fit the program."""
        for family, members in self._families.items():
            if list(map(id, self.families.get(family, ())[: len(members)])) != list(map(id, members)):
                raise ShopError(
                    f"The constraints {family!r} were removed or changed, and rules can only be added. "
                    "Change the shop's data, or solve this model with cellwright.solvers.solve_model."
                )
        for variable, domain in zip(self.variables, self._domains, strict=False):
            if _domain(variable) != domain:
                raise ShopError(f"The domain of {variable} was changed. Add a constraint instead.")


def _domain(variable: Any) -> tuple[float, float, bool]:
    return variable.term.low, variable.term.high, variable.term.integer


@dataclass(frozen=True)
class SourceWithRules:
    """What a worker loads a model with rules from."""

    base: ModelSource
    problem: Any
    pickled_rules: bytes

    @classmethod
    def of(cls, base: ModelSource, problem: Any, rules: OwnRules) -> SourceWithRules:
        _KeysAsText(stream := io.BytesIO()).dump(rules)
        return cls(base, problem, stream.getvalue())

    def load(self) -> ShopModel[Any, Any]:
        return ProblemWithRules(self.base.load(), self.problem, pickle.loads(self.pickled_rules)).model()


class _KeysAsText(pickle.Pickler):
    """A user's keys may be of a class that only their own script has. A worker needs them only as names."""

    def reducer_override(self, value: Any) -> Any:
        home = type(value).__module__.partition(".")[0]
        if isinstance(value, type) or home in (__package__, "builtins", "collections", "fractions", "numpy"):
            return NotImplemented
        return (tuple, (list(value),)) if isinstance(value, tuple) else (str, (str(value),))
