"""From a file, a text or a dictionary to a Model. Every fault raises an InputError that names its place."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

from derive.model import domains, limits
from derive.model.diffusion import check_diffusion, read_diffusion
from derive.model.document import Document, document_from_text
from derive.model.entries import Entry
from derive.model.equations import Equations, checked_name
from derive.model.importers.formats import read_model_file
from derive.model.model import Model
from derive.model.notation import read_notation
from derive.model.spelling import declared, suggestion
from derive.model.transcription import transcribe
from derive.model.validation import check_soundness

_HEAD = ("title", "description", "citation", "assume", "claims", "infected")
_FORMULAS = (
    "equations",
    "parameters",
    "terms",
    "diffusion",
    "domain",
    "scan",
    "plane",
    "initial",
    "scenarios",
    "polynomial",
    "lyapunov",
)
_NAMING = ("meanings", "latex", "equilibria", "bifurcations", "references")
_OF_LISTS = ("domain", "scan", "plane", "equilibria", "bifurcations")
_NO_VALUE = ("?", "")


def load_model(path: Path | str, overrides: Mapping[str, Any] | None = None) -> Model:
    """The model in a file of any format, named after its stem. `overrides` replace baseline values, as --set does."""
    return _model(read_model_file(path), Path(path).stem, Path(path).parent, overrides or {})


def model_from_text(text: str, name: str = "model") -> Model:
    """The model in the text of a file. Claims files are looked for in the working folder."""
    return model_from_document(document_from_text(text, name), name)


def model_from_document(document: Document, name: str) -> Model:
    """The model in a file that has been parsed, or that an importer has made."""
    return _model(document, name, Path(), {})


def make_model(
    equations: Mapping[Any, Any], parameters: Mapping[Any, Any] | None = None, name: str = "model", **sections: Any
) -> Model:
    """A model from strings, numbers or SymPy expressions. Each of `sections` is a key or a section of a model file.

    A parameter whose value is None stays symbolic. In SymPy, a delayed state is `Function("x")(t - tau)`.
    """
    data = transcribe({"equations": equations, "parameters": parameters, **sections})
    return _model(Document(name, data), name, Path(), {})


def _model(document: Document, name: str, folder: Path, overrides: Mapping[str, Any]) -> Model:
    file = _sections(document)
    equations = Equations(file["equations"], file["parameters"], file["terms"])
    states, parameters = tuple(equations.states), tuple(equations.parameters)
    changes = Entry(Document(f"{document.source} with --set", {}), (), transcribe(overrides))
    given = equations.parameters | changes.by_symbol(parameters, "parameter")
    valued = {p: entry for p, entry in given.items() if entry.text() not in _NO_VALUE}
    notation = read_notation(file, equations)
    rhs, typed = zip(*map(equations.read, equations.states.values()))
    zero = {p for p, entry in valued.items() if entry.number() == 0}
    diffusion = read_diffusion(file["diffusion"], equations)
    rates = sp.Tuple(*rhs).free_symbols
    domain = _domain(file["domain"], equations, rates - zero, (sp.Tuple(*diffusion).free_symbols - rates) & zero)
    scans = file["scan"].by_symbol(parameters, "parameter")
    model = Model(
        name=name,
        states=states,
        rhs=rhs,
        typed=typed,
        parameters=parameters,
        values={p: domains.value_in(entry, p, domain) for p, entry in valued.items()},
        domain=domain,
        delayed=tuple(equations.delayed),
        index=equations.index,
        diffusion=diffusion,
        denominators=tuple(equations.denominators),
        assume=tuple(part for item in file["assume"].items() for part in domains.inequalities(item, equations.scope)),
        scans={p: domains.scan(entry, domain[p]) for p, entry in scans.items()},
        plane=_plane(file["plane"], parameters, domain),
        infected=_infected(file["infected"], states),
        initial=domains.values_in(file["initial"], states, "state", domain),
        scenarios={
            " ".join(entry.key.split()): domains.values_in(entry, parameters + states, "parameter or state", domain)
            for entry in file["scenarios"].entries()
        },
        claim_files=tuple(_claim_file(item, folder) for item in file["claims"].items()),
        notation=notation,
    )
    check_soundness(model, equations)
    check_diffusion(model, file["diffusion"])
    bifurcations = {
        _equilibrium(entry, model): tuple(item.symbol(item.text(), parameters, "parameter") for item in entry.items())
        for entry in file["bifurcations"].entries()
    }
    lyapunov = {_equilibrium(e, model): _candidate(e, model, equations) for e in file["lyapunov"].entries()}
    return replace(model, bifurcations=bifurcations, lyapunov=lyapunov)


def _sections(document: Document) -> dict[str, Entry]:
    file = Entry(document, (), document.data).fields(_HEAD + _FORMULAS + _NAMING)
    for section in _FORMULAS + _NAMING:
        for entry in file[section].entries(limits.FILE_BYTES):
            # A state, a parameter or an equilibrium may be called infected.
            is_name = entry.key.lower() == "infected" and (section in _OF_LISTS or not isinstance(entry.value, list))
            if entry.key.lower() in _HEAD and not is_name:
                raise entry.error(f"Here {entry.key} belongs to [{section}]. Move it above the first [section].")
    lengths = {section: file[section].length() for section in ("assume", *_FORMULAS)}
    if sum(lengths.values()) > limits.ALL_EXPRESSIONS_LENGTH:
        message = f"The expressions together are longer than the limit of {limits.ALL_EXPRESSIONS_LENGTH} characters."
        raise file[max(lengths, key=lengths.__getitem__)].error(message)
    return file


def _domain(
    table: Entry, equations: Equations, rates: set[sp.Symbol], immobile: set[sp.Symbol]
) -> dict[sp.Symbol, sp.Interval]:
    """By default states are nonnegative and parameters positive.

    A delay may be 0, unless it is also one of `rates`; and so may `immobile`, the diffusion coefficients that are 0.
    """
    delays = sp.Tuple(*(item.delay for item in equations.delayed)).free_symbols
    may_vanish = {*equations.states, *immobile, *(delays - rates)}
    symbols = (*equations.states, *equations.parameters)
    domain = {symbol: domains.NONNEGATIVE if symbol in may_vanish else domains.POSITIVE for symbol in symbols}
    return domain | {s: domains.interval(e) for s, e in table.by_symbol(symbols, "state or parameter").items()}


def _plane(
    table: Entry, parameters: tuple[sp.Symbol, ...], domain: domains.Domain
) -> dict[sp.Symbol, tuple[sp.Rational, sp.Rational]]:
    ranges = {p: domains.scan(entry, domain[p]) for p, entry in table.by_symbol(parameters, "parameter").items()}
    if len(ranges) not in (0, 2):
        raise table.error(f"A plane has two parameters, each with a range, and this one has {len(ranges)}.")
    return ranges


def _infected(entry: Entry, states: tuple[sp.Symbol, ...]) -> tuple[sp.Symbol, ...]:
    named = {item.symbol(item.text(), states, "state") for item in entry.items()}
    return tuple(state for state in states if state in named)


def _equilibrium(entry: Entry, model: Model) -> str:
    word = checked_name(entry, entry.key.replace("^*", "*").replace("*", "_star"))
    name = declared(word, model.notation.equilibria)
    if name is None:
        hint = suggestion(word, model.notation.equilibria)
        example = f'{word} = ["{model.states[0]}"]'
        raise entry.error(f"Unknown equilibrium {word}.{hint} Name its states under [equilibria], as in {example}.")
    return name


def _candidate(entry: Entry, model: Model, equations: Equations) -> sp.Expr:
    starred = {f"{state.name}_star": model.starred(state) for state in model.states}
    return entry.expression(replace(equations.scope, names={**starred, **equations.scope.names}))


def _claim_file(entry: Entry, folder: Path) -> Path:
    path = folder / entry.text().replace("\\", "/")
    try:
        inside, exists = path.resolve().is_relative_to(folder.resolve()), path.is_file()
    except (OSError, ValueError, RuntimeError):
        inside, exists = True, False
    if not inside:
        raise entry.error(f"The claims file {entry.text()} must be inside the folder of the model file.")
    if not exists:
        raise entry.error(f"There is no claims file {entry.text()}. Give its path from the folder of the model file.")
    return path
