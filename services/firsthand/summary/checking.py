"""Running the checks without holding up other calls, and a verdict on a caller's own claims."""

import re
from collections.abc import Callable, Sequence

from firsthand import v1
from firsthand.core.language.languages import detect_language
from firsthand.core.language.text import one_line
from firsthand.core.limits import MAX_QUERY_CHARS
from firsthand.evidence.built_in import INLINE_CHARS, Result
from firsthand.evidence.checks.citations import Citations, Cited
from firsthand.evidence.checks.verdicts import Unsupported, checked_claim
from firsthand.evidence.claims import Claim, cited_bytes
from firsthand.evidence.messages import pages_from, to_citations
from firsthand.runtime import calls
from firsthand.runtime.tasks import compute
from firsthand.summary.verification import Verifier

_CITATION_BYTES = 3_000_000
# Each figure of a claim is compared with each that it cites, so a short page can be heavy too.
_INLINE_FIGURES = 100


async def checking(claims: Sequence[Claim], check: Callable[[], Result]) -> Result:
    """The result of `check`, which runs off the event loop if it has much to read."""
    passages = [passage for claim in claims for passage in claim.passages]
    chars = sum(len(page.text) for page in {passage.page for passage in passages})
    texts = [*(claim.text for claim in claims), *(passage.text for passage in passages)]
    figures = sum(len(re.findall(r"\d+", text)) for text in texts)
    return await compute(check, heavy=chars > INLINE_CHARS or figures > _INLINE_FIGURES)


async def verdicts_on(request: v1.CheckClaimsRequest, verifier: Verifier) -> list[v1.Verdict]:
    with calls.current().stage("checks"):
        checked = await compute(lambda: _checked_by_code(request), heavy=True)
    reasons = [reason for _, reason in checked]
    passed = [at for at, reason in enumerate(reasons) if not reason]
    objections = {}
    if not request.skip_model:
        found = await verifier.objections(request.query, [checked[at][0] for at in passed])
        objections = {passed[index]: objection for index, objection in found.items()}
    verdicts, room = [], _CITATION_BYTES
    for at, (claim, reason) in enumerate(checked):
        reason = reason or objections.get(at, "")
        room -= cited_bytes("", claim.passages)
        citations = to_citations(claim.passages if room >= 0 else ())
        verdicts.append(
            v1.Verdict(
                supported=not reason, reason=reason, verified=at in objections, citations=citations
            )
        )
    if room < 0:
        problem = "The response had no room for the citations of the last verdicts."
        calls.current().warn("checks", "CONTENT_OMITTED", problem)
    return verdicts


def _checked_by_code(request: v1.CheckClaimsRequest) -> list[tuple[Claim, str]]:
    """Each claim with the passages that it stands on, and why it is not supported, or ""."""
    said = " ".join([request.query, *(claim.text for claim in request.claims)])
    language = detect_language(one_line(said, MAX_QUERY_CHARS)).language
    lookup, checked = Citations(pages_from(request.sources, language)), []
    for given in request.claims:
        claim = Claim(given.text, ())
        try:
            cited = [Cited(c.source_number, c.quote, c.context) for c in given.citations]
            claim = Claim(given.text, lookup.passages(given.text, cited))
            checked.append((checked_claim(claim, request.query, language), ""))
        except Unsupported as problem:
            checked.append((claim, str(problem)))
    return checked
