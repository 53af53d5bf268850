"""Which classes are infected: those on a cycle that leads from an infection to the next."""

import re
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derive.algebra.polynomials import is_zero
from derive.model.model import Model
from derive.topics.next_generation.flows import Flows, RateTerm, flows_of
from derive.topics.next_generation.record import States

_DISEASE = re.compile(r"(?i:infect|epidemi|disease|vir(us|al|ion)|pathogen|malaria|dengue)|\b(HIV|SE?I[RS])")
_INFECTED = re.compile(r"\W*(\w+ )?(infect|exposed|latent)", re.I)
_HOSTS = "SsTUHX"  # the customary first letters of susceptibles and target cells
_ECOLOGY = re.compile(r"predat|prey|chemostat|consumer|plankton|substrate|catal", re.I)


@dataclass(frozen=True)
class Contact:
    """A gain through a meeting of `susceptible` with `agents`. The susceptibles need not be a state: N - I, say."""

    term: RateTerm
    susceptible: sp.Symbol | None
    agents: frozenset[sp.Symbol]


@lru_cache(maxsize=8)
def infected_classes(model: Model) -> States:
    """Those that the file names, or else those that the equations show; none if it is no model of an infection."""
    if model.infected or any(model.domain[x].start < 0 for x in model.states):
        return model.infected
    flows = flows_of(model)
    contacts = {term: contact for term in flows.gains if (contact := _contact(flows, term))}
    links = [(x, t.state) for t in flows.gains for x in (contacts[t].agents if t in contacts else _causes(t))]
    groups = {}
    for group in map(frozenset, strongly_connected_components((model.states, sorted(set(links), key=str)))):
        if inside := [c for c in contacts.values() if c.term.state in group and c.agents & group]:
            groups[group] = inside
    named = {group for group, inside in groups.items() if _is_named_infected(model, group, inside)}
    has_susceptibles = any(contact.susceptible for contact in contacts.values())
    chosen = named or {group for group, inside in groups.items() if _is_infection(flows, inside, has_susceptibles)}
    # A further strain draws on the same susceptibles. A predator or an immune response feeds on the infected.
    hosts = {contact.susceptible for group in chosen for contact in groups[group]}.difference([None], *chosen)
    if named:
        chosen |= {g for g, inside in groups.items() if _is_plain_infection(flows, inside)}
    kept = [g for g in chosen if not hosts or g in named or any(c.susceptible in hosts for c in groups[g])]
    return tuple(x for x in model.states if any(x in group for group in kept))


def is_about_disease(model: Model) -> bool:
    """Whether the file itself says so, by its words or by its letters."""
    letters = {x.name[0] for x in model.states if len(x.name) < 4}
    return bool(model.infected or _DISEASE.search(_words(model)) or {"S", "I"} <= letters)


def _words(model: Model) -> str:
    return " ".join([model.notation.title, model.notation.description, *model.notation.meanings.values()])


def _causes(term: RateTerm) -> frozenset[sp.Symbol]:
    return term.factors if len(term.factors) == 1 else frozenset()


def _contact(flows: Flows, term: RateTerm) -> Contact | None:
    others = [x for x in flows.model.states if x in term.factors and x != term.state]
    involved = term.factors if len(term.factors) > 1 else term.shape.free_symbols & set(flows.model.states)
    losing = [x for x in others if flows.loss(x, term.shape) != 0]
    if len(term.factors) == 1 and term.is_limited and not losing:
        return Contact(term, None, term.factors)
    if len(term.factors) == 1 and not (losing and term.shape.atoms(sp.Function)):
        return None
    renewed = [x for x in losing or others if flows.is_fed(x) or flows.reproduces(x)]
    susceptible = next(iter(renewed or losing), None)
    return Contact(term, susceptible, frozenset(involved - {susceptible})) if susceptible else None


def _is_named_infected(model: Model, group: frozenset[sp.Symbol], contacts: list[Contact]) -> bool:
    """Whether the file's meanings say so, or its letters are the customary ones: I, from S or from target cells T."""
    if any(_INFECTED.match(model.notation.meanings.get(x, "")) for x in group):
        return True
    if _ECOLOGY.search(_words(model)) and not is_about_disease(model):
        return False
    is_customary = any(c.susceptible is None or c.susceptible.name[0] in _HOSTS for c in contacts)
    return is_customary and any(re.match(r"I(?![a-z]{3})|Inf|i(_|\d|$)", x.name) for x in group)


def _is_infection(flows: Flows, contacts: list[Contact], has_susceptibles: bool) -> bool:
    """The equations of a predator can be those of an infection, so in doubt the file's words decide."""
    text = _words(flows.model)
    if _ECOLOGY.search(text) or not _DISEASE.search(text):
        return _is_plain_infection(flows, contacts)
    if not has_susceptibles:
        return any(contact.term.state not in contact.agents for contact in contacts)
    return any(_is_one_for_one(flows, contact) for contact in contacts)


def _is_plain_infection(flows: Flows, contacts: list[Contact]) -> bool:
    """Whether hosts that do not multiply like prey are converted one for one, with no saturation in their number."""

    def is_plain(contact: Contact) -> bool:
        host, shape = contact.susceptible, contact.term.shape
        if host is None or not _is_one_for_one(flows, contact):
            return False
        if contact.agents == {contact.term.state} and host.name[0] not in _HOSTS:
            return False  # with a single class, nothing but the letters tells it from a consumer
        parents = {x for term in flows.rows[host] if term.is_gain for x in term.factors}
        is_prey = flows.reproduces(host) and contact.term.state not in parents
        is_consumer = any(term.is_gain and len(term.factors) > 1 for term in flows.rows[host])
        if is_prey or is_consumer or flows.is_fed(contact.term.state):
            return False
        force = shape / host
        is_saturated = force.has(host) and not sp.denom(force).has(contact.term.state)
        return not is_saturated and all(flows.loss(x, shape) == 0 for x in contact.agents)

    return not _ECOLOGY.search(_words(flows.model)) and any(map(is_plain, contacts))


def _is_one_for_one(flows: Flows, contact: Contact) -> bool:
    """Whether all that the susceptibles lose is gained by others, but for those who die during a delay."""
    if contact.susceptible is None:
        return False
    shape = contact.term.shape
    loss = flows.loss(contact.susceptible, shape)
    gain = sp.Add(*[term.rate for term in flows.gains if term.shape == shape])
    rates = (gain, contact.term.rate)
    return any(is_zero((rate - loss).replace(sp.exp, lambda _: sp.S.One)) for rate in rates)
