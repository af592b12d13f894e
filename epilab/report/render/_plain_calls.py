"""The calls that end a code file which stands alone, with each table of parameters typed once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from epilab.report._names import spares
from epilab.report.render._python import call, indented, literal
from epilab.report.render._report import Run


class Calls:
    def __init__(self) -> None:
        self._tables: dict[str, Mapping[str, Any]] = {}  # the entries' parameters, by variable

    def of(
        self, name: str, taken: Sequence[str], runs: Sequence[Run], closes: bool
    ) -> Iterator[str]:
        """One call, or a loop over the entries. `closes`: the last call gets `closing=True`."""
        shared, own = _split(runs, taken)
        if runs[0].entry is None:
            yield call(name, self._keywords(shared))
            return
        for table, rows in self._tables.items():  # noqa: B007
            if own.keys() <= rows.keys():
                rest = {k: v for k, v in shared.items() if k not in rows[next(iter(own))]}
                if all(rows[entry] | rest == row | shared for entry, row in own.items()):
                    shared = rest
                    break
        else:
            table = next(x for x in spares("sets") if x not in self._tables)
            self._tables[table] = own
            yield f"{table} = {literal(own)}"
        arguments = ["entry"] * ("entry" in taken) + self._keywords(shared) + [f"**{table}[entry]"]
        arguments += [f"closing=entry == {literal(runs[-1].entry)}"] * closes
        is_whole = list(own) == list(self._tables[table])
        yield f"for entry in {table if is_whole else literal(list(own))}:"
        yield indented('print(f"\\n--- {entry} ---")\n' + call(name, arguments, 92))

    def summary(self, name: str, taken: Sequence[str], runs: Sequence[Run], body: str) -> list[str]:
        """The call of a section's closing cells, under their heading."""
        heading = re.match(r"# (--- .* ---)", body)
        given = {key: runs[-1].parameters.get(key) for key in taken if key != "entry"}
        given |= {"entry": runs[-1].entry} if "entry" in taken else {}
        title = literal("\n" + (heading[1] if heading else "---"))
        return [f"print({title})", call(name, self._keywords(given))]

    def _keywords(self, values: Mapping[str, Any]) -> list[str]:
        return [f"{key}={self._spelt(value)}" for key, value in values.items()]

    def _spelt(self, value: Any) -> str:
        for name, rows in self._tables.items():
            if value == rows:
                return name
            if isinstance(value, dict) and list(value) == list(rows):
                first = next(iter(value))
                if isinstance(value[first], dict):
                    rest = {k: v for k, v in value[first].items() if k not in rows[first]}
                    if value == {entry: row | rest for entry, row in rows.items()}:
                        return f"{{x: {name}[x] | {literal(rest)} for x in {name}}}"
        return literal(value)


def _split(runs: Sequence[Run], taken: Sequence[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters that all runs share, and each entry's own."""
    rows = [{key: run.parameters.get(key) for key in taken if key != "entry"} for run in runs]
    shared = {key: x for key, x in rows[0].items() if all(row[key] == x for row in rows)}
    own = [{key: x for key, x in row.items() if key not in shared} for row in rows]
    return shared, {str(run.entry): row for run, row in zip(runs, own, strict=True)}
