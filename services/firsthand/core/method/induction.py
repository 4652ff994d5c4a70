"""Latent Objective Induction: steering a model with concepts, and never with a list of names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from firsthand.core.web.domains import is_listed

# Not Thai, Chinese, Japanese or Korean, whose words stand right against a domain.
_LETTER = r"[^\W\u0e00-\uffff]"
_DOTTED_NAME = re.compile(
    rf"(?<!{_LETTER}|[.-])(?:https?://)?"
    rf"(?P<host>(?:(?:{_LETTER}|-){{1,63}}\.){{1,8}}(?P<tld>(?:xn--)?{_LETTER}{{2,24}}))"
    r"(?:/[^\s,;)\u0e00-\uffff]*)?"
)
_RESERVED_TLDS = ("example", "test", "invalid", "local", "internal")


def without_domains(text: str, user_text: str = "") -> str:
    """`text` with every domain replaced, unless the user named it in `user_text`."""
    allowed = {_host(match) for match in _DOTTED_NAME.finditer(user_text)}

    def cleaned(match: re.Match[str]) -> str:
        tld = match["tld"].lower()
        is_domain = is_listed(tld) or tld in _RESERVED_TLDS or "://" in match[0]
        return "(a site)" if is_domain and _host(match) not in allowed else match[0]

    return _DOTTED_NAME.sub(cleaned, text)


def _host(match: re.Match[str]) -> str:
    return match["host"].lower().removeprefix("www.")


@dataclass(frozen=True, order=True)
class Objective:
    """A concept to induce. It cannot name a domain."""

    concept: str

    def __post_init__(self) -> None:
        if without_domains(self.concept) != self.concept:
            raise ValueError("an objective is a concept, and names no domain")


@dataclass(frozen=True)
class Environment:
    """What a model is told, and what it may choose from."""

    instructions: str
    candidates: tuple[str, ...] = ()
    objectives: frozenset[Objective] = frozenset()

    @property
    def prompt(self) -> str:
        concepts = "".join(f"\n- {objective.concept}" for objective in sorted(self.objectives))
        return self.instructions + (
            f"\n\nWhat is known about sources:{concepts}" if concepts else ""
        )


def shape(environment: Environment, objectives: Iterable[Objective]) -> Environment:
    """The paper's operator Φ.

    It removes no candidate (autonomy) and adds no domain to the prompt (opacity), and shaping
    with two objectives at once equals shaping with each in turn (composability).
    """
    return replace(environment, objectives=environment.objectives.union(objectives))


def convergence(capability: float, clarity: float, stages: int) -> float:
    """The chance that at least one stage meets an objective; it never falls as stages are added."""
    if not (0 < capability <= 1 and 0 < clarity <= 1 and stages >= 0):
        raise ValueError("capability and clarity are in (0, 1], and stages is not negative")
    return 1 - (1 - capability * clarity) ** stages
