"""The rows of a table of subjects, matched to the data's subjects and conditions."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaitarray.core.cube import COVARIATES, DEFAULT_LABELS
from gaitarray.core.errors import listing
from gaitarray.core.subject_facts import ALWAYS, Facts
from gaitarray.reading.sources.file_facts import OF_A_PERSON
from gaitarray.reading.sources.subject_columns import coordinate_name, is_personal, role_of, sex_label
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.covariates import covariate_named, covariate_values
from gaitarray.reading.tables.labels import relabel, spelled
from gaitarray.reading.tables.table import Column, Table
from gaitarray.reading.tables.vocabulary import SIDE_WORDS, ranked_role
from gaitarray.reading.text.grid import filled_down
from gaitarray.reading.text.ids import matched_ids, plain_id
from gaitarray.reading.text.numerals import any_number, is_missing

_NEITHER_RANK = 10**6


@dataclass(frozen=True)
class Known:
    """The data's labels, and the names that a coordinate may not take."""

    subjects: Sequence[str]
    conditions: Sequence[str]
    taken: Collection[str] = ()


class SubjectRows:
    """A table whose rows have found their subject, or ``""``, and their condition, or `ALWAYS`."""

    def __init__(self, table: Table, known: Known, options: TableOptions) -> None:
        self.table = replace(table, notes=list(table.notes))
        self._known, self._options = known, options
        self._id, ids, found = self._ids()
        self._visit, self._conditions = self._visits()
        if self._visit:
            ids = filled_down(ids)  # a subject may be named on their first visit alone
        self.subjects = [found.get(label, "") for label in ids]
        self._report(ids, found)

    def facts(self) -> dict[str, Facts]:
        """Every column that is neither an id nor personal, under its name in the cube."""
        found = {}
        for name, column, values, attrs in self._columns():
            if (facts := self._by_subject(name, column, values)) is not None:
                found[name] = Facts(facts, attrs)
        return found

    def _ids(self) -> tuple[Column, list[str], dict[str, str]]:
        """The likeliest column that names the subjects. A count of rows may match more of them by chance."""
        choices = [
            max(
                ((column, ids, matched_ids(ids, self._known.subjects)) for ids in self._spellings(column)),
                key=lambda choice: len(choice[2]),
            )
            for column in _id_columns(self.table, self._options.columns.get("subject"))
        ]
        most = max(len(found) for _, _, found in choices)
        fair = [choice for choice in choices if 2 * len(choice[2]) >= most]
        return max(fair, key=lambda choice: _is_spelt_alike(choice[2]))

    def _spellings(self, column: Column) -> Iterator[list[str]]:
        """As written; after `labels=`; and with the group, as where groups number their subjects alike."""
        ids = _cells(column)
        yield ids
        yield [label and relabel(label, self._options.labels.get("subject", {})) for label in ids]
        for groups in (_cells(one) for one in self.table.columns if role_of(one.name) == "group"):
            yield [label and f"{group}/{label}" for group, label in zip(groups, ids, strict=True)]

    def _visits(self) -> tuple[Column | None, list[str]]:
        """The column that names the data's conditions, if there is one."""
        for column in self.table.columns:
            if column is self._id or role_of(column.name) != "condition":
                continue
            own = [label for label in column.labels.names if label]
            found = matched_ids(own, self._known.conditions)
            mapping = self._options.labels.get("condition", {})
            renamed = {label: relabel(label, mapping) for label in own if label not in found}
            found |= {label: new for label, new in renamed.items() if new in self._known.conditions}
            if found:
                if lost := [label for label in own if label not in found]:
                    self.table.inform(f"The data has no condition {listing(lost)}.")
                return column, [found.get(label, label) for label in _cells(column)]
        return None, [ALWAYS] * len(self.table.lines)

    def _report(self, ids: list[str], found: Mapping[str, str]) -> None:
        table, private = self.table, is_personal(self._id)
        if not private:
            table.inform(f"Subjects are in the column {self._id.name!r}.")
            for label in [one for one, subject in found.items() if plain_id(one) != plain_id(subject)][:1]:
                table.inform(f"Ids were matched by their numbers, as {label!r} to {found[label]!r}.")
        if list(self._known.subjects) == [DEFAULT_LABELS["subject"]] and found and len(set(ids)) > 1:
            table.warn(
                "The data's one subject is '1', as where no one is named. Say who it is with subject=."
            )
        if blank := [line + 1 for line, label in zip(table.lines, ids, strict=True) if not label]:
            table.warn(f"No subject is named on line {listing(blank)}, which was left out.")
        absent = {
            one: line + 1 for line, one in zip(table.lines, ids, strict=True) if one and one not in found
        }
        if absent:
            who = f"those on line {listing(absent.values(), 20)}" if private else listing(absent, 20)
            table.warn(f"{len(absent)} subject(s) of this table are not in the data: {who}.")

    def _columns(self) -> Iterator[tuple[str, Column, list[Any], dict[str, str]]]:
        columns = [c for c in self.table.columns if c not in (self._id, self._visit) and not c.is_empty]
        personal = [c for c in columns if not c.name or role_of(c.name) == "subject" or is_personal(c)]
        if names := [column.name for column in personal if column.name]:
            self.table.inform(f"Not kept, since they could identify a person: {listing(names, 20)}.")
        columns = [column for column in columns if column not in personal]
        roles = self._roles(columns)
        taken = {*self._known.taken, *OF_A_PERSON, *COVARIATES}
        legs = []
        for column in columns:
            role, covariate = roles.get(column, ""), covariate_named(column.name)
            name, unit = (role, "") if role else coordinate_name(column.name, taken)
            taken.add(name)
            if covariate:
                values = covariate_values(self.table, column, covariate)
                legs += [(column, values)] * covariate.sided
                yield name, column, values.tolist(), {"units": COVARIATES[covariate.name]}
            elif role:
                yield name, column, self._labels(role, column), {}
            else:
                yield name, column, self._plain(column), {"units": unit} if unit else {}
        if legs and "leg_length" not in roles.values():
            mean = np.ma.masked_invalid([values for _, values in legs]).mean(0).filled(np.nan)
            yield "leg_length", legs[0][0], mean.tolist(), {"units": "m"}

    def _roles(self, columns: list[Column]) -> dict[Column, str]:
        """The one column for each name that the cube defines."""
        chosen: dict[str, Column] = {}
        for column in sorted(columns, key=_rank):
            role, covariate = role_of(column.name), covariate_named(column.name)
            is_one_leg = covariate and covariate.sided
            is_answer = role == "affected_side" and "yes" in map(str.lower, column.labels.names)
            if role in (*OF_A_PERSON, *COVARIATES, "sex") and not is_one_leg and not is_answer:
                chosen.setdefault(role, column)
        for column in columns:
            is_sided = any(label.lower() in SIDE_WORDS for label in column.labels.names)
            if role_of(column.name) == "side" and is_sided and "affected_side" not in chosen:
                chosen["affected_side"] = column
                self.table.warn(
                    f"{column.name!r} was taken for the affected side. Name it 'affected side' if it is, "
                    "or 'tested side' or the like if not."
                )
        return {column: role for role, column in chosen.items()}

    def _labels(self, role: str, column: Column) -> list[str]:
        if role == "sex":
            first: dict[str, str] = {}
            return [first.setdefault(sex_label(cell), cell) for cell in _text(column)]
        cells, options = _text(column), self._options
        own = set(map(str, options.labels.get(role, {}).values()))
        where = f"{self.table.name}: the column {column.name!r}"
        given = spelled(role, cells, options, where)
        return [
            cell if role == "group" and cell in own else new for cell, new in zip(cells, given, strict=True)
        ]

    def _plain(self, column: Column) -> list[Any]:
        """Numbers if most cells are, else labels."""
        if not column.is_numeric:
            return _text(column)
        for row in np.flatnonzero(np.isinf(column.values))[:1]:
            self.table.warn(
                f"{column.name!r} has words among its numbers, which were left out: "
                f"first on line {self.table.lines[row] + 1}."
            )
        return np.where(np.isinf(column.values), np.nan, column.values).tolist()

    def _by_subject(self, name: str, column: Column, values: list[Any]) -> dict[tuple[str, str], Any] | None:
        rows: dict[tuple[str, str], int] = {}
        for row, (subject, visit, value) in enumerate(
            zip(self.subjects, self._conditions, values, strict=True)
        ):
            visit = ALWAYS if name in OF_A_PERSON else visit
            if not subject or value != value or value == "" or visit not in (ALWAYS, *self._known.conditions):
                continue
            earlier = rows.setdefault((subject, visit), row)
            if values[earlier] == value:
                continue
            if name in OF_A_PERSON:
                raise self.table.error(
                    f"subject {subject!r} has the {name} {values[earlier]!r} and {value!r}. Keep one; "
                    "if it changes between visits, give the column another name.",
                    earlier,
                    row,
                )
            self.table.warn(
                f"{column.name!r} was left out: subject {subject!r} has two values, on lines "
                f"{self.table.lines[earlier] + 1} and {self.table.lines[row] + 1}. If these are visits, name "
                f"them {listing(self._known.conditions)} in a column 'condition', or map them with labels=."
            )
            return None
        return {place: values[row] for place, row in rows.items()}


def stated_ids(table: Table) -> list[str]:
    """The ids as the table has them, when there is no data to hold them against."""
    return list(filter(None, _id_columns(table, None)[0].labels.names))


def _id_columns(table: Table, stated: object) -> list[Column]:
    """The columns that could hold ids, the likeliest first."""
    columns = [column for column in table.columns if not column.is_empty]
    named = [column for column in columns if column.name == stated]
    named += sorted((column for column in columns if role_of(column.name) == "subject"), key=_rank)
    unknown = [column for column in columns if not role_of(column.name)]
    headed = [column for column in columns if column.name][:1]
    first = [] if named else [column for column in headed + columns[:1] if column in unknown][:1]
    if not (found := named + first + [column for column in unknown if not column.is_numeric]):
        raise table.error("no column names the subjects. Call the column of their ids 'subject'.")
    return list(dict.fromkeys(found))


def _rank(column: Column) -> int:
    return (ranked_role(column.name) or ("", _NEITHER_RANK))[1]


def _is_spelt_alike(found: Mapping[str, str]) -> bool:
    return any(plain_id(label) == plain_id(subject) for label, subject in found.items())


def _cells(column: Column) -> list[str]:
    return [column.labels.names[code] for code in column.labels.codes]


def _text(column: Column) -> list[str]:
    """Labels in one spelling each. ``none`` is an answer, as to which walking aid."""
    cells = ["" if is_missing(cell) and cell.lower() != "none" else cell for cell in _cells(column)]
    usual: dict[object, str] = {}
    for cell, _ in sorted(
        Counter(cells).items(), key=lambda pair: (-pair[1], pair[0].isupper(), len(pair[0]))
    ):
        usual.setdefault(_gist(cell), cell)
    return [usual[_gist(cell)] for cell in cells]


def _gist(cell: str) -> object:
    return any_number(cell) or " ".join(cell.casefold().rstrip(".,;:").split())
