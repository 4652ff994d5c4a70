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
    (
        "Der Zug fährt von München nach Österreich und braucht dafür drei Stunden.",
        ["The train runs from Munich to Austria and takes three hours."],
        [
            "The train runs from Bordeaux to Austria and takes three hours.",
            "The train runs from Munich to Portugal and takes three hours.",
            "The train runs from Munich to Austria and takes five hours.",
        ],
    ),
    (
        "Der neue Roller Lumo Q20 ist seit dem Frühjahr in allen Läden erhältlich.",
        ["The new Lumo Q20 scooter has been in the shops since the spring."],
        ["The new Lumo Q30 scooter has been in the shops since the spring."],
    ),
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
# As above, but code has to find the passages itself.
UNQUOTED = [
    (
        "Lumo makes the quietest desk fan.\nVantar makes heaters.",
        ["Vantar makes heaters."],
        ["Vantar makes the quietest desk fan."],
    ),
    (
        "The Harbour Safety Board licenses the ferry.",
        ["The ferry is licensed by the HSB."],
        ["The ferry is licensed by the FAA.", "The ferry is licensed by the Harbour Tax Board."],
    ),
    (
        "The ferry is licensed by the HSB.",
        ["The ferry is licensed by the Harbour Safety Board."],
        ["The ferry is licensed by the Island Safety Board."],
    ),
    (
        "The review appeared in TechWeekly last spring.",
        ["The review appeared in Tech Weekly."],
        ["The review appeared in Car Weekly."],
    ),
    (
        "The ferry is run by Anna Berg, who has two boats.",
        ["Captain Anna Berg runs the ferry."],
        ["The ferry is run by Anna Holt."],
    ),
    (
        "Results in millions of euros:\nItem | 2023 | 2024\nRevenue | 410 | 492",
        ["Revenue was €492 million in 2024.", "Revenue rose by €82 million."],
        [
            "Revenue was €492 in 2024.",
            "Revenue was €410 million in 2024.",
            "Revenue was $492 million in 2024.",
            "Revenue was 492% in 2024.",
        ],
    ),
    ("Item | Result (€)\nNet income | (120)", ["Net income was -€120."], ["Net income was €130."]),
    (
        "The lamp costs €80, and members get 25% off.",
        ["With 25% off the €80, members pay €60.", "Members save €20."],
        ["With 25% off the €80, members pay €55."],
    ),
    (
        "The three legs are 12 km, 30 km and 7 km long.",
        ["The three legs total 49 km."],
        ["The three legs total 50 km.", "The legs are 49 km long."],
    ),
    (
        "The cabin costs €240 for 4 people.",
        ["At €240 for 4 people, that is €60 each."],
        ["At €240 for 4 people, that is €70 each."],
    ),
    (
        "Of 200 seats, 50 seats are reserved.",
        ["That is 25%: 50 seats of 200 seats are reserved."],
        ["That is 35%: 50 seats of 200 seats are reserved."],
    ),
    (
        "The war began in 1756 and ended in 1763.",
        ["The war lasted 7 years."],
        ["The war lasted 9 years.", "The war began in 1757."],
    ),
    ("The oven heats to 200 °C.", ["The oven heats to 392 °F."], ["The oven heats to 200 °F."]),
    (
        "The bridge is 1,284 m long.",
        [
            "The bridge is about 1.3 km long.",
            "The bridge is more than 1,200 m long.",
            "The bridge is under 1,300 m long.",
        ],
        [
            "The bridge is 1 km long.",
            "The bridge is about 2 km long.",
            "The bridge is more than 1,300 m long.",
        ],
    ),
    (
        "The town has two museums and a harbour.",
        ["The town has a harbour, one of its sights."],
        ["The town has five museums."],
    ),
    (
        "The ferry runs from Monday to Friday.",
        ["The ferry runs on Wednesday."],
        ["The ferry runs on Sunday."],
    ),
    (
        "Steps:\n```\nopen()\nread()\nclose()\n```",
        ["Do this:\n```\nopen()\nclose()\n```"],
        ["Do this:\n```\nclose()\nopen()\n```", "Call `pen()`."],
    ),
    (
        "The warranty does not cover water damage.",
        ["Water damage is not covered by the warranty.", "The warranty excludes water damage."],
        ["The warranty covers water damage.", "Water damage is covered."],
    ),
    (
        "No visa is required for stays under 90 days.",
        ["You do not need a visa for stays under 90 days.", "Stays under 90 days are visa-free."],
        [
            "A visa is required for stays under 90 days.",
            "No visa is required for stays over 90 days.",
        ],
    ),
    (
        "The app never shares your location with advertisers.",
        ["Location is not shared with advertisers."],
        ["The app shares your location with advertisers."],
    ),
    (
        "The hotel has rooms without air conditioning.",
        [],
        ["The hotel has rooms with air conditioning."],
    ),
    (
        "The drug failed to reduce mortality.",
        ["The drug did not reduce mortality."],
        ["The drug reduced mortality."],
    ),
    (
        "Unemployment climbed to 5.2% in March from 4.9%.",
        ["Unemployment rose to 5.2% in March.", "Unemployment rose by 0.3 percentage points."],
        [
            "Unemployment fell to 5.2% in March.",
            "Unemployment rose to 4.9% in March.",
            "Unemployment rose by 5.2% in March.",
        ],
    ),
    (
        "The fee is CHF 120.",
        ["The fee is 120 Swiss francs."],
        ["The fee is €120.", "The fee is $120."],
    ),
    (
        "The ticket costs ₺450.",
        ["It costs 450 Turkish lira.", "The ticket is TRY 450."],
        ["It costs £450."],
    ),
    ("It costs CA$45.", ["It costs 45 Canadian dollars."], ["It costs US$45."]),
    (
        "Revenue was $3.2 billion.",
        ["Revenue was $3,200 million."],
        ["Revenue was $3.2 million.", "Revenue was €3.2 billion."],
    ),
    (
        "The battery lasts 30 hours and charges in 90 minutes.",
        ["It charges in 1.5 hours.", "Battery life is 30 hours."],
        [
            "The battery lasts 30 minutes.",
            "It charges in 90 hours.",
            "The battery lasts 90 minutes.",
        ],
    ),
    (
        "The trail is 12 miles long.",
        ["The trail is about 19 km long."],
        ["The trail is 12 km long."],
    ),
    (
        "Maria Lopez founded Arvex in 1998.\nJohn Smith is its chief.",
        ["Arvex was founded by Maria Lopez in 1998."],
        [
            "John Smith founded Arvex in 1998.",
            "Maria Gomez founded Arvex in 1998.",
            "Maria Lopez founded Arvex in 1989.",
        ],
    ),
    (
        "Arvex acquired Belto in 2020.",
        ["Belto was acquired by Arvex in 2020."],
        ["Belto acquired Arvex in 2020."],
    ),
    (
        "Berlin is larger than Hamburg.",
        [],
        ["Hamburg is larger than Berlin.", "Berlin is smaller than Hamburg."],
    ),
    (
        "The shop opens at 9 am on Saturdays.",
        ["On Saturdays it opens at 9:00."],
        ["The shop opens at 9 pm on Saturdays.", "The shop opens at 9 am on Sundays."],
    ),
    (
        "Die Karte kostet 58 Euro im Monat und ist nicht übertragbar.",
        ["The pass costs €58 a month.", "Die Karte ist nicht übertragbar."],
        ["The pass costs €58 a year.", "Die Karte ist übertragbar."],
    ),
    (
        "Satışlar yüzde 12 azaldı.",
        ["Sales fell by 12%."],
        ["Satışlar yüzde 12 arttı.", "Sales rose by 12%."],
    ),
    ("لا يسمح بدخول الحيوانات إلى المتحف.", [], ["يسمح بدخول الحيوانات إلى المتحف."]),
    ("Prices start from €49.", ["Prices start at €49."], ["Prices go up to €49."]),
    (
        "The net result was a loss of $4 million.",
        ["It lost $4 million."],
        ["It made a profit of $4 million."],
    ),
    (
        "Model | Range (km) | Price (€)\nAlto | 420 | 38,900\nBravo | 510 | 45,500",
        [
            "The Bravo has a range of 510 km.",
            "The Bravo costs €6,600 more than the Alto.",
            "The Alto costs €38,900.",
        ],
        [
            "The Alto has a range of 510 km.",
            "The Bravo has a range of 510 miles.",
            "The Alto costs $38,900.",
            "The Alto costs €420.",
        ],
    ),
    (
        "Plan | SSO\nFree | No\nTeam | Yes",
        ["The Team plan has SSO.", "The Free plan has no SSO."],
        ["The Free plan has SSO.", "The Team plan does not have SSO."],
    ),
    (
        "The museum is in Lyon, France.",
        ["The museum is in Lyon."],
        ["The museum is in Paris, France.", "The museum is in Lyon, Belgium."],
    ),
    (
        "The library supports Python 3.9 and later.",
        ["It needs Python 3.9 or later."],
        ["It supports Python 3.8 and later."],
    ),
    (
        "It costs 1234567890123456789012345678901234567890 euros.",
        ["It costs 1234567890123456789012345678901234567890 euros."],
        ["It costs 1234567890123456789012345678901234567891 euros."],
    ),
    (
        "In millions of dollars:\nFirm | Revenue | Margin\nNorvale | 412 | 9%",
        ["Norvale had revenue of $412 million.", "Norvale had a margin of 9%."],
        ["Norvale had revenue of $412.", "Norvale had revenue of €412 million."],
    ),
    (
        "Ferry | Fare\nKestrel | 41\nPay in euros.",
        ["The Kestrel fare is €41."],
        ["The Kestrel fare is $41.", "The Kestrel fare is 41%."],
    ),
    ("The trail is 12 km and the road is 30.", [], ["The road is 30 miles."]),
    ("The hall opened in 1998.", [], ["The hall opened in about 2000.", "The hall is 1998 m."]),
    ("The rating is 4.46.", [], ["The rating is 4.5."]),
    ("The parcel weighs 2.6 kg.", ["It weighs about 2.6 kg."], ["The parcel weighs 3 kg."]),
    ("The town has 140 shops.", [], ["The town has about 100 shops."]),
    (
        "The room costs €80 and breakfast costs €15.",
        ["The room and breakfast cost €95 in total."],
        ["The room and breakfast cost €96 in total."],
    ),
    (
        "The room costs €80, breakfast €15 and parking €12.",
        ["The room, breakfast and parking cost €107 in total."],
        ["The room, breakfast and parking cost €108 in total."],
    ),
    (
        "The coat costs €80 and the discount is 20%.",
        ["With the 20% discount on €80, the coat costs €64."],
        ["With the 20% discount on €80, the coat costs €66."],
    ),
    (
        "Of 80 seats, 20 are reserved.",
        ["20 of 80 seats are reserved, or 25%."],
        ["20 of 80 seats are reserved, or 35%."],
    ),
    ("The result was (41) that year.", ["The result was -41."], []),
    ("The result was 41 that year.", [], ["The result was -41."]),
    ("The ferry has a lift.", ["One ferry has a lift."], ["The ferry has 2 lifts."]),
    (
        "The World Health Organization issued the advice.",
        ["The advice was issued by the WHO."],
        ["The advice was issued by the WTO."],
    ),
    (f"The advice was issued today.\n{'A' * 3000}", [], ["The advice was issued by the AAAAAZ."]),
    (
        "Die Firma hat ihren Sitz in München und baut dort seit 1998 Motoren.",
        ["The firm has built engines in Munich since 1998."],
        ["The firm has built engines in Lisbon since 1998.", "It has built the Q30 since 1998."],
    ),
    (
        "Lumo makes the quietest fan.\nVantar is louder.",
        ["Lumo makes the quietest fan."],
        ["Vantar makes the quietest fan."],
    ),
    (
        "The ferry costs 9 euros.",
        [],
        ["", "The ferry costs 9 euros: https://a.example", "The ferry costs 9 euros. " * 40],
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
    for page, true, false in UNQUOTED:
        wrong += await misjudged(stub, page, true, false)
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


async def test_a_figure_of_the_question_does_not_replace_the_sources(stub):
    page, query = "The hall opened in 1998 with 400 seats.", "Did it open in 2001 with 900 seats?"
    false = ["The hall opened in 2001.", "The hall opened with 900 seats."]
    assert await misjudged(stub, page, ["The hall opened in 1998."], false, query=query) == []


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
