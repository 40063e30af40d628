"""Where a model's answers come from, in words for a paper's methods."""

from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.night import view_seconds, weights_name

# By the name under which a shipped model's card credits them.
_POLYSOMNOGRAPHY = {
    "ICHI14": "sleep-clinic adults (Borazio et al., 2014)",
    "Michigan": "healthy adults (Walch et al., 2019)",
    "Stanford": "children (Randhawa et al., 2023)",
}


def origin_of(model: Model, epochs: Epochs) -> str:
    """Return a sentence on where the weights for this recording come from, or "" if the card does not tell."""
    if "published" in model.card:
        return f"That model is {model.card['published']}."
    credit = model.card.get("credit", "")
    if model.kind == "night":  # each epoch length has weights of its own
        by_length = credit if isinstance(credit, dict) else {}
        credit = by_length.get(weights_name(view_seconds(model.parts, epochs)), "")
    people = [who for name, who in _POLYSOMNOGRAPHY.items() if f"{name}:" in credit]
    if not people:
        return ""
    *others, last = people
    return f"Its weights were trained on polysomnography in {', '.join(others)}{' and ' if others else ''}{last}."
