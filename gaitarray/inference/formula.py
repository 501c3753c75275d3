"""From a formula and an array's labels to a model, and to contrasts that a reader can name.

formulaic parses the formula and evaluates its expressions; it is slow to import, so that waits for a formula.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.baselines import baseline_of
from gaitarray.core.errors import GaitError, listing
from gaitarray.inference.terms import Model, Part

NO_LABEL = ("", "nan")


@dataclass(frozen=True)
class _Factor:
    """`values` are a covariate's, or positions in `levels`, whose first is the baseline. NaN is missing."""

    name: str
    values: xr.DataArray
    levels: tuple[str, ...] | None


@dataclass(frozen=True)
class Parsed:
    """A formula, resolved against an array. `within` are the dims whose entries are one subject's rows."""

    model: Model
    factors: tuple[_Factor, ...]
    within: tuple[str, ...]

    @property
    def term_labels(self) -> list[str]:
        """Such as ``group:condition``."""
        return [_term_label(self.model.terms[term], self.factors) for term in self.model.tested]

    @property
    def contrast_labels(self) -> list[str]:
        """Such as ``patient - control``, with the term in front where two would read alike."""
        terms = [self.model.terms[term] for term in self.model.tested]
        labels = [
            self._contrast_label(term, choice)
            for term in terms
            for choice in product(*(part.choices() for part in term))
        ]
        owners = np.array(self.term_labels)[self.model.term_of_contrast]
        return [
            f"{owner}: {label}" if labels.count(label) > 1 else label
            for owner, label in zip(owners, labels, strict=True)
        ]

    def _contrast_label(self, term: Sequence[Part], choice: Sequence[tuple[int, ...]]) -> str:
        compared: list[str] = []
        held: list[str] = []
        several = sum(part.compared or not part.levels for part in term) > 1
        for part, levels in zip(term, choice, strict=True):
            factor = self.factors[part.factor]
            text = " - ".join((factor.levels or ())[level] for level in reversed(levels)) or factor.name
            (held if len(levels) == 1 else compared).append(f"({text})" if several and levels[1:] else text)
        return " | ".join(filter(None, [" × ".join(compared) or "mean", ", ".join(held)]))


def parse(
    formula: str, y: xr.DataArray, dim: str, baseline: Mapping[str, Any], tested: Sequence[str] | None = None
) -> Parsed:
    """Resolve a formula whose names are dims and coordinates of `y`. `tested` names some of its terms."""
    written = _written_terms(formula, y)
    expressions = {one.expr: one for term in written for one in term}
    factors = tuple(_factor(one, y, dim, baseline) for one in expressions.values())
    needed = {name for one in expressions.values() for name in _names(one, y)}
    if unknown := set(baseline) - needed:
        raise GaitError(f"baseline names {listing(sorted(unknown))}, which the formula {formula!r} lacks.")
    sets = [{one.expr for one in term} for term in written]
    position = {name: index for index, name in enumerate(expressions)}

    def part(name: str, term: set[str]) -> Part:
        levels = factors[position[name]].levels
        return Part(position[name], len(levels) if levels else None, term - {name} in [set(), *sets])

    terms = tuple(tuple(part(one.expr, {f.expr for f in term}) for one in term) for term in written) or ((),)
    labels = [_term_label(term, factors) for term in terms]
    for label, term in zip(labels, terms, strict=True):
        if term and all(one.levels and not one.compared for one in term):
            raise GaitError(
                f"The term {label!r} needs its main effects. Write {label.replace(':', ' * ')!r}."
            )
    if unknown := set(tested or ()) - set(labels):
        raise GaitError(f"{formula!r} has no term {listing(sorted(unknown))}; it has {listing(labels)}.")
    chosen = tuple(index for index, label in enumerate(labels) if tested is None or label in tested)
    across = {one for name in needed if dim not in y[name].dims for one in y[name].dims}
    return Parsed(Model(terms, chosen), factors, tuple(sorted(map(str, across))))


def _written_terms(formula: str, y: xr.DataArray) -> list[list[Any]]:
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    if not isinstance(formula, str) or not formula.strip():
        raise GaitError(f"formula must be text such as 'group * condition + age', not {formula!r}.")
    if "|" in formula:
        raise GaitError(f"A subject's rows always stay together, so leave the | term out of {formula!r}.")
    response, _, predictors = formula.rpartition("~")
    if response.strip() not in ("", "y", y.name):
        raise GaitError(f"The response is y itself. Write only the right side: {predictors.strip()!r}.")
    try:
        parsed = Formula(predictors)
    except (FormulaicError, SyntaxError) as error:
        raise GaitError(f"Cannot read the formula {formula!r}: {str(error).splitlines()[0]}") from error
    if not isinstance(parsed, SimpleFormula) or "1" not in map(str, parsed):
        raise GaitError(f"The model always has an intercept. Take the 0 or -1 out of {formula!r}.")
    return [list(term.factors) for term in parsed if str(term) != "1"]


def _names(written: Any, y: xr.DataArray) -> list[str]:
    """The variables in an expression. formulaic does not list those inside a transform such as center()."""
    inside = (word for word in re.findall(r"\w+", written.expr) if word in y.coords)
    return sorted(map(str, written.required_variables or set(inside)))


def _factor(written: Any, y: xr.DataArray, dim: str, baseline: Mapping[str, Any]) -> _Factor:
    names = _names(written, y)
    sources = xr.broadcast(*(_source(y, name, dim) for name in names or [written.expr]))
    frame = pd.DataFrame({name: _column(y, name, one) for name, one in zip(names, sources, strict=True)})
    plain = written.eval_method.value == "lookup"
    column = frame[names[0]] if plain else _evaluated(written.expr, frame)
    levels = None
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.cat.remove_unused_categories()
        wanted = next((baseline[name] for name in names if name in baseline), None)
        order = _in_order(written.expr, list(column.cat.categories), wanted, plain)
        levels = tuple(f"{level:g}" if isinstance(level, float) else str(level) for level in order)
        column = column.cat.reorder_categories(order).cat.codes.where(column.notna())
    elif set(names) & set(baseline):
        raise GaitError(
            f"{written.expr} is a number, and has no baseline. Write C({written.expr}) for levels."
        )
    if column.nunique() < 2:
        found = f"only {listing(levels or column.dropna().unique())}" if column.count() else "no values"
        raise GaitError(f"{written.expr} has {found}, so there is nothing to compare. Leave it out.")
    values = column.to_numpy(float, na_value=np.nan).reshape(sources[0].shape)
    return _Factor(written.expr, xr.DataArray(values, dims=sources[0].dims), levels)


def _source(y: xr.DataArray, name: str, dim: str) -> xr.DataArray:
    barred = {"cycle", "percent"} - {dim}
    usable = [str(one) for one in dict.fromkeys([*y.dims, *y.coords]) if one != dim]
    usable = [one for one in usable if y[one].ndim and not barred.intersection(y[one].dims)]
    if name in usable:
        return xr.DataArray(y[name].variable.to_base_variable())
    if name == dim:
        reason = "holds the observations, whose rows always stay together"
    elif name in y.coords and not y[name].ndim:
        reason = f"was selected, and is {str(y[name].values)!r} throughout"
    elif name in y.coords or name in y.dims:
        reason = "changes from cycle to cycle or along one, and the model has one value a subject and visit"
    else:
        reason = "is neither a dim nor a coordinate of y"
    raise GaitError(f"{name!r} in the formula {reason}. The formula can name: {listing(usable, 20)}.")


def _column(y: xr.DataArray, name: str, source: xr.DataArray) -> pd.Series:
    """Numbers, or categories: a dim's in its own order, and a coordinate's sorted. Empty text is missing."""
    values = pd.Series(source.values.ravel())
    if name in y.dims:
        return pd.Series(pd.Categorical(values, pd.unique(y[name].values)))
    values = values.mask(values.isin(NO_LABEL)).infer_objects()
    if values.dtype.kind in "fiu":
        return values.where(np.isfinite(values))
    return values.map(str, na_action="ignore").astype("category")


def _evaluated(expression: str, frame: pd.DataFrame) -> pd.Series:
    """An expression such as ``log(mass)`` or ``C(dose)``, as one column."""
    from formulaic import model_matrix
    from formulaic.errors import FormulaicError

    try:
        with np.errstate(all="ignore"):
            matrix = model_matrix(expression, frame.dropna(), context={"np": np})
    except (FormulaicError, ValueError, TypeError) as error:
        raise GaitError(f"Cannot evaluate {expression!r}: {str(error).splitlines()[0]}") from error
    columns = matrix.to_numpy(float)[:, 1:]
    categories = matrix.model_spec.encoder_state[expression][1].get("categories")
    if categories is None and columns.shape[1] == 1:
        values = pd.Series(np.where(np.isfinite(columns[:, 0]), columns[:, 0], np.nan), matrix.index)
        return values.reindex(frame.index)
    if categories is None or not np.isin(columns, [0, 1]).all():
        raise GaitError(
            f"{expression!r} gives columns that have no contrast in the data's units. "
            "Write each as a term, as in 'age + I(age**2)'; factors need no coding."
        )
    named = {f"{expression}[T.{level}]": level for level in categories}
    later = [named[name] for name in matrix.columns[1:]]
    codes = (columns @ np.arange(1, len(categories))).astype(int)
    order = [*(level for level in categories if level not in later), *later]
    return pd.Series(pd.Categorical.from_codes(codes, order), matrix.index).reindex(frame.index)


def _in_order(name: str, levels: list[Any], wanted: Any, guess: bool) -> list[Any]:
    """The levels with the baseline first."""
    if wanted is None:
        first = [baseline_of(levels)] if guess and levels else []
    elif not (first := [level for level in levels if level == wanted or str(level) == str(wanted)]):
        raise GaitError(f"The baseline of {name} must be one of {listing(levels)}, not {wanted!r}.")
    return first + [level for level in levels if level not in first]


def _term_label(term: Sequence[Part], factors: Sequence[_Factor]) -> str:
    return ":".join(factors[part.factor].name for part in term) or "mean"
