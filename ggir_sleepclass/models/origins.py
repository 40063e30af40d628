"""Where a model's answers come from, in words for a paper's methods."""

from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.models.model import Model, parts_in
from ggir_sleepclass.models.night import view_seconds, weights_name

# By the name under which a shipped model's card credits them.
_POLYSOMNOGRAPHY = {
    "ICHI14": "sleep-clinic adults (Borazio et al., 2014)",
    "Michigan": "healthy adults (Walch et al., 2019)",
    "Stanford": "children (Randhawa et al., 2023)",
}
_NETWORKS = {
    "three_class": "a bidirectional LSTM network",
    "change_points": "a convolutional network",
    "momentary": "an LSTM network",
}


def origin_of(model: Model, epochs: Epochs) -> str:
    """Return sentences on what kind of model this is, and on where the weights for this recording come from."""
    if "published" in model.card:
        return f"That model is {model.card['published']}."
    kind = "" if model.kind == "night" else f"That model is {_kind_of(model)}. "  # the paragraph knows the default's
    return (kind + _training_of(model, epochs)).strip()


def _kind_of(model: Model) -> str:
    if model.kind in _NETWORKS:
        return _NETWORKS[model.kind]
    classifier = next(part for part in parts_in(model.parts) if "type" in part)
    if classifier["type"] == "networks":
        learner = "a logistic regression" if len(classifier["networks"][0]) == 1 else "a multilayer perceptron"
    elif classifier["type"] == "forest":
        learner = "a decision tree" if len(classifier["roots"]) == 1 else model.card.get("forest", "a random forest")
    else:
        learner = "a set of gradient-boosted trees"
    return f'{learner} on the feature set "{model.feature_set}"'


def _training_of(model: Model, epochs: Epochs) -> str:
    """Return a sentence on the people that a shipped model was trained on, or "" for another model."""
    credit = model.card.get("credit", "")
    if model.kind == "night":  # each epoch length has weights of its own
        by_length = credit if isinstance(credit, dict) else {}
        credit = by_length.get(weights_name(view_seconds(model.parts, epochs)), "")
    people = [who for name, who in _POLYSOMNOGRAPHY.items() if f"{name}:" in credit]
    if not people:
        return ""
    *others, last = people
    return f"Its weights were trained on polysomnography in {', '.join(others)}{' and ' if others else ''}{last}."
