import pytest
from pydantic import BaseModel, field_validator

from firsthand import Client, FirsthandError, parse_answer, v1

KETTLE = "What does the Ondrela kettle cost in Japan and Spain?"
FARES = "https://www.tarvelin.example/fares"


class Price(BaseModel):
    country: str
    price: float | None
    currency: str = "unknown"


class Prices(BaseModel):
    prices: list[Price]


@pytest.fixture(scope="module")
def client():
    with Client.embedded(sample=True) as client:
        yield client


@pytest.fixture(scope="module")
def answer(client):
    return client.research(KETTLE, output_schema=Prices, skip_summaries=True).answer


def test_a_pydantic_class_is_the_schema_and_the_result(answer):
    assert parse_answer(answer, Prices).prices == [
        Price(country="Japan", price=12800, currency="JPY"),
        Price(country="Spain", price=None, currency="unknown"),
    ]


def test_a_required_value_that_was_not_found_is_a_clear_error(answer):
    class Required(Price):
        price: float

    class Strict(BaseModel):
        prices: list[Required]

    with pytest.raises(FirsthandError, match="Strict requires; let such fields be None") as raised:
        parse_answer(answer, Strict)
    assert (raised.value.reason, raised.value.field) == ("VALUE_NOT_FOUND", "/prices/1/price")


def test_a_value_that_the_callers_own_validator_refuses_is_an_error_of_ours(answer):
    class Picky(Prices):
        @field_validator("prices")
        @classmethod
        def refuse(cls, prices):
            raise ValueError("too dear")

    with pytest.raises(FirsthandError, match="too dear"):
        parse_answer(answer, Picky)


def test_another_products_prices_fill_no_row(client):
    question = "What does the Ondrela toaster cost in the UK and Japan?"
    answer = client.research(question, output_schema=Prices).answer
    assert [row.price for row in parse_answer(answer, Prices).prices] == [None, None]


def test_an_example_of_the_data_is_not_taken_for_a_schema(client):
    with pytest.raises(FirsthandError, match="names no type"):
        client.research(KETTLE, output_schema={"price": "number"})


def test_a_follow_up_is_answered_from_the_given_page(client):
    history = [("What does the Tarvelin night train cost?", "€89 [1]")]
    result = client.research("And for a bicycle?", history=history, urls=FARES, skip_search=True)
    assert "Tarvelin" in result.standalone_query and "€15" in result.answer.text
    assert ([source.url for source in result.sources], result.usage.searches) == ([FARES], 0)


def test_claims_are_checked_against_pages_sources_and_plain_text(client):
    found = client.research("Tarvelin fares", effort="sources-only", include_text=True, urls=FARES)
    assert found.answer == v1.Answer()
    claims = ["A bicycle costs €15 [1].", "A bicycle costs €51 [1]."]
    for sources in (found.sources, [client.extract(FARES).document], "A bicycle costs €15."):
        verdicts = client.check_claims(claims, sources).verdicts
        assert [verdict.supported for verdict in verdicts] == [True, False]
