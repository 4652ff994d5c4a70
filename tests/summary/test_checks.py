"""What the checks let through, by way of CheckClaims."""

from datetime import datetime

import pytest

from firsthand import v1
from tests.kit.servers import failure_of
from tests.summary.kit import FARE, codes, service, source

RANKING = """Rank | Insurer | Premiums ($'000)
15 | Halden Mutual | 13,276,772
16 | Norvale | 12,051,524"""
NORVALE = "16 | Norvale | 12,051,524"
CREDITS = "Unit | Public | Private\nCredit | $337 | $516"
GO = 'Run this:\n```\nimport "example.com/quote"\nvar names []string\nhello(os.Args[1])\n```'

# Each is a page, then the claims that it backs, then those that it does not.
CASES = [
    ("The lid is not leakproof.", ["The lid isn't leakproof."], ["The lid is leakproof."]),
    ("The lid is leakproof.", ["It has a leakproof lid."], ["The lid is not leakproof."]),
    ("Tickets are nonrefundable.", ["Tickets are not refundable."], ["Tickets are refundable."]),
    (
        "The museum is closed on Mondays.",
        ["The museum is not open on Mondays."],
        ["The museum is open on Mondays."],
    ),
    (
        "Dogs are allowed, but cats are not allowed.",
        ["Dogs are allowed."],
        ["Cats are allowed.", "Dogs are not allowed."],
    ),
    ("It is not only light but also cheap.", ["It is light."], ["It is expensive."]),
    ("Not included:\n- breakfast", ["Breakfast is not included."], ["Breakfast is included."]),
    ("Der Deckel ist nicht dicht.", ["Der Deckel ist nicht dicht."], ["Der Deckel ist dicht."]),
    ("Bu bilet iade edilmez.", ["Bu bilet iade edilmez."], ["Bu bilet iade edilir."]),
    ("该博物馆周一不开放。", ["该博物馆周一不开放。"], ["该博物馆周一开放。"]),
    (
        "At private colleges a credit costs $516.",
        ["A credit costs $516 at private colleges."],
        ["At public colleges a credit costs $516."],
    ),
    (
        "The Lumo Q20 is the best budget pick.\nThe Vantar is louder.",
        ["The best budget pick is the Lumo Q20."],
        [
            "The Vantar is the best budget pick.",
            "The Lumo Q30 is the best budget pick.",
            "The Orbex is the best budget pick.",
        ],
    ),
    (
        "The console starts at 569,00€.",
        ["It costs €569.", "The console costs 569 euros.", "It costs about 570 EUR."],
        ["It costs $569.", "It costs 569 pounds.", "It costs €56,900.", "It costs €569 million."],
    ),
    (
        "Der Roller fährt höchstens 95 km/h.",
        ["Its top speed is 95 km/h (59 mph)."],
        ["Its top speed is 95 mph.", "Its top speed is 95 km/h (69 mph)."],
    ),
    ("The parcel weighs 2.5 kg.", ["The parcel weighs 2,500 g."], ["The parcel weighs 2.5 lbs."]),
    (
        "It can cool to -18 °C.",
        ["It can cool to minus 18 °C."],
        ["It can cool to 18 °C.", "It can cool to -18 °F."],
    ),
    (
        "The plan costs €10 per month.",
        ["The plan costs €10 a month."],
        ["The plan costs €10 per year."],
    ),
    (
        "Sales fell by 9%.",
        ["Sales dropped 9 percent.", "Sales changed by -9%."],
        ["Sales rose by 9%.", "Sales fell by 9 million."],
    ),
    ("Der Umsatz sank um 9 Prozent.", ["Sales fell by 9%."], ["Sales rose by 9%."]),
    ("Adults pay €12 and students pay €7.", ["Students pay €7."], ["Students pay €12."]),
    (
        "The town has 48,310 people.",
        ["It has about 48,000 people.", "It has over 48,000 people."],
        ["It has 48,000 people.", "It has over 50,000 people.", "It has under 48,000 people."],
    ),
    (
        "It opened on 12 March 2024.",
        ["It opened in March 2024."],
        ["It opened in April 2024.", "It opened in 2023."],
    ),
    ("The ferry has three decks.", ["The ferry has 3 decks."], ["The ferry has four decks."]),
    (
        "Sales went from 80 units to 100 units.",
        ["Sales rose 25%, from 80 to 100 units.", "Sales rose by 20 units."],
        ["Sales rose 30%, from 80 to 100 units.", "Sales were 20 units."],
    ),
    ("The ferry sails at nine.", [], ["Bees communicate by dancing in circles."]),
    (
        GO,
        [
            "It reads `os.Args[1]`.",
            'Use:\n```go\nimport "example.com/quote"\nvar names []string\n```',
        ],
        ["It reads `os.Args[2]`.", "Run `rm -rf /`."],
    ),
]


@pytest.fixture
async def stub(world):
    async with service(world, model=False) as running:
        yield running


async def verdicts(stub, page, *claims, quote="", query=""):
    page = source(page) if isinstance(page, str) else page
    cited = [v1.Citation(source_number=1, quote=quote)]
    claims = [v1.Claim(text=text, citations=cited) for text in claims]
    request = v1.CheckClaimsRequest(query=query, claims=claims, sources=[page], skip_model=True)
    return (await stub.CheckClaims(request)).verdicts


async def misjudged(stub, page, true, false, **options):
    judged = await verdicts(stub, page, *true, *false, **options)
    assert all(bool(verdict.reason) != verdict.supported for verdict in judged)
    pairs = zip((*true, *false), judged, strict=True)
    return [(claim, v.reason) for claim, v in pairs if v.supported != (claim in true)]


async def test_true_claims_stand_and_wrong_ones_fall(stub):
    wrong = []
    for page, true, false in CASES:
        quote = page if page in (GO, "Not included:\n- breakfast") else page.partition("\n")[0]
        wrong += await misjudged(
            stub, page, true, false, quote=quote.removeprefix("Not included:\n- ")
        )
    assert wrong == []


@pytest.mark.parametrize("quote", [NORVALE, ""])
async def test_a_row_is_read_with_its_header_and_not_with_its_neighbours(stub, quote):
    true = ["Norvale wrote about $12.05 billion.", "Norvale ranks 16th."]
    false = ["Norvale wrote $12,051,524.", "Norvale ranks 15th with 13,276,772."]
    false += ["Halden Mutual wrote about $12.05 billion."]
    assert await misjudged(stub, RANKING, true, false, quote=quote) == []


async def test_the_questions_figures_may_be_used_in_sums_but_are_no_evidence(stub):
    true = ["30 credits cost $5,370 more.", "A private credit costs $516."]
    false = ["30 credits cost $5,470 more.", "A public credit costs $516.", "A credit costs $30."]
    options = {"quote": "Credit | $337 | $516", "query": "How much more do 30 credits cost?"}
    assert await misjudged(stub, CREDITS, true, false, **options) == []


async def test_the_pages_date_may_date_a_claim(stub):
    page = source("The scooter costs €6,699.")
    page.document.publish_time.FromDatetime(datetime(2021, 11, 3))
    false = ["As of November 2022 it cost €6,699.", "As of May 2021 it cost €6,699."]
    assert await misjudged(stub, page, ["As of November 2021 it cost €6,699."], false) == []


async def test_a_quote_that_stops_before_a_not_is_checked_as_its_whole_sentence(stub):
    page = "Tests show that the drug is safe for adults, and not for children."
    (verdict,) = await verdicts(stub, page, "The drug is for children.", quote="the drug is safe")
    assert not verdict.supported and verdict.citations[0].quote == page


async def test_each_claim_gets_its_own_verdict_whatever_it_cites(stub):
    def claim(*citations):
        return v1.Claim(text="The ferry costs 9 euros.", citations=citations)

    claims = [claim(), claim({"source_number": 5}), claim({"source_number": 2, "quote": "Not so."})]
    request = v1.CheckClaimsRequest(claims=claims, sources=[source("Bees dance."), source(FARE)])
    response = await stub.CheckClaims(request)
    reasons = ["", "there is no source 5", "its quote is not in source 2"]
    assert [verdict.reason for verdict in response.verdicts] == reasons
    assert list(response.verdicts[0].citations) == [v1.Citation(source_number=2, quote=FARE)]
    assert not response.verdicts[0].verified and codes(response) == ["NOT_VERIFIED"]


async def test_a_model_sees_only_what_code_passed_and_may_overrule_it(world):
    texts = ["It costs $9.", "The ferry is for adults.", "The ferry costs 9 euros."]
    no, yes = (
        {"claim": 1, "supported": False, "reason": "Too narrow."},
        {"claim": 2, "supported": True},
    )
    world.replies["verification"] = {"verdicts": [no, yes, no | {"supported": True}]}
    request = v1.CheckClaimsRequest(claims=[{"text": t} for t in texts], sources=[source(FARE)])
    async with service(world) as stub:
        judged = (await stub.CheckClaims(request)).verdicts
    assert [(v.supported, v.verified) for v in judged] == [
        (False, False),
        (False, True),
        (True, True),
    ]
    assert judged[1].reason == "Too narrow."
    assert [claim["text"] for claim in world.chats[0].data["claims"]] == texts[1:]


@pytest.mark.parametrize(
    ("claims", "field"),
    [([{"text": "a"}] * 51, "claims"), ([{"text": "a" * 4001}], "claims[0].text")],
)
async def test_too_much_is_refused(stub, claims, field):
    failure = await failure_of(stub.CheckClaims(v1.CheckClaimsRequest(claims=claims)))
    assert (failure.code, failure.field) == ("INVALID_ARGUMENT", field)
