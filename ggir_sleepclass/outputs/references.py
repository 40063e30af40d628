"""The works that a methods paragraph can cite."""

import re

_WORKS = {
    ("Borazio et al.", 2014): "Borazio, Berlin, Kücükyildiz, Scholl and Van Laerhoven (2014). "
    "IEEE International Conference on Healthcare Informatics, 125-134.",
    ("Cole et al.", 1992): "Cole, Kripke, Gruen, Mullaney and Gillin (1992). Sleep 15(5), 461-469.",
    ("Lykke and Brønd", 2023): "Lykke and Brønd (2023). Improving sleep quality estimation. "
    "University of Southern Denmark, manuscript.",
    ("Migueles et al.", 2019): "Migueles, Rowlands, Huber, Sabia and van Hees (2019). "
    "Journal for the Measurement of Physical Behaviour 2(3), 188-196.",
    ("Phillips et al.", 2017): "Phillips et al. (2017). Scientific Reports 7, 3216.",
    ("Randhawa et al.", 2023): "Randhawa et al. (2023). Journal for the Measurement of Physical Behaviour 6(2), 124.",
    ("Sadeh et al.", 1994): "Sadeh, Sharkey and Carskadon (1994). Sleep 17(3), 201-207.",
    ("Sundararajan et al.", 2021): "Sundararajan et al. (2021). Scientific Reports 11, 24.",
    ("van Hees et al.", 2014): "van Hees et al. (2014). Journal of Applied Physiology 117(7), 738-744.",
    ("van Hees et al.", 2015): "van Hees et al. (2015). PLoS ONE 10(11), e0142533.",
    ("Walch et al.", 2019): "Walch, Huang, Forger and Goldstein (2019). Sleep 42(12), zsz180.",
    ("Wittmann et al.", 2006): "Wittmann, Dinich, Merrow and Roenneberg (2006). "
    "Chronobiology International 23(1-2), 497-509.",
}


def cited_in(text: str) -> list[str]:
    return [work for (authors, year), work in _WORKS.items() if re.search(rf"{re.escape(authors)}(, | \(){year}", text)]
