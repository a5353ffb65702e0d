"""What the reports' own terms mean. A page explains those that it uses."""

import re

# A pattern that finds the term, the term, and its meaning.
_TERMS = (
    (
        "missed",
        "Missed",
        "a goal is missed when it is past its limit, which the scenario's [requirements] set. Where goals conflict, "
        "the controller gives up the end charge first, then the timetable, then the temperature cap, and safety last.",
    ),
    (
        "(at|to) the starting charge",
        "At the starting charge",
        "as if the battery had ended as it began. Charge that was used up is added, and charge that was gained is "
        "taken off, at one price for every controller, so that draining the battery does not look like a saving.",
    ),
    (
        "(at|to) an end charge of",
        "At an end charge",
        "as if the battery had ended at service.end_soc. Charge that it ended short by is added, and a surplus is "
        "taken off, at one price for every controller.",
    ),
    (
        r"\bscores?\b",
        "Score",
        "what the objective minimises: hydrogen, with the wire's electricity and the wear of starts as hydrogen of the "
        "same cost, or else the whole cost. Charge and time that a journey borrowed are added at the optimum's prices.",
    ),
    (
        "hindsight",
        "Hindsight",
        "the best plan for the whole journey, made with every disturbance known beforehand.",
    ),
    (
        "not comparable",
        "Not comparable",
        "driven on another line or to another timetable than what it is set against, so its score is of another "
        "problem.",
    ),
    (
        r"\(money",
        "Money",
        "the currency of the scenario's [prices]. A cost is the energy used, and the share of each part's life.",
    ),
    (
        "life used",
        "Life used",
        "the share of a part's whole life that this journey took. The shares of several journeys add up.",
    ),
)


def terms_in(text: str) -> dict[str, str]:
    """The meaning of each term that the text uses."""
    return {term: meaning for pattern, term, meaning in _TERMS if re.search(pattern, text, re.IGNORECASE)}
