"""Results as the tests need them: derived up to a stage, and not checked."""

from derive.catalogue import results_for
from derive.results import Stage
from derive.schedule import check_stages, derive_stages


def derived_to(stage, model):
    """The results of every topic up to and including `stage`."""
    results = results_for(model)
    derive_stages(results, *[earlier for earlier in Stage if earlier <= stage])
    return results


def theorem_checks(model, theorems):
    """The falsifier's checks of `theorems`, each made by the topic that proves its kind."""
    topics = results_for(model).of_stage(Stage.THEOREMS)
    known = {topic.name: tuple(t for t in theorems if t.topic in topic.titles) for topic in topics}
    return check_stages(results_for(model, **known), Stage.THEOREMS)
