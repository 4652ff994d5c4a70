import json
from enum import Enum
from typing import Literal

import jsonschema_rs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, Field

from firsthand import v1
from firsthand.core.schemas import parse_schema
from firsthand.evidence.claims import Value
from firsthand.evidence.typed.assembly import assemble
from firsthand.evidence.typed.fields import fitted, locate
from tests.kit.servers import failure_of
from tests.summary.kit import codes, compose, says, source

QUERY = "What are the details of the Lumo Q20?"


class Stock(Enum):
    IN = "in_stock"
    OUT = "out_of_stock"


class Product(BaseModel):
    price: float = Field(gt=0)
    currency: Literal["EUR", "USD"] | None = None
    weight_g: int | None = None
    stock: Stock | None = Field(None, description="Availability")
    waterproof: bool | None = None
    colour: str | None = Field(None, max_length=20)


class Offer(BaseModel):
    country: str
    price: float
    currency: str


class Offers(BaseModel):
    offers: list[Offer] = Field(max_length=3)
    notes: list[str] = Field([], min_length=2)
    product: Product | None = None


def lumo(text, host, **more):
    return source(text, publisher=host, title="Lumo Q20", **{"language": "en"} | more)


SPECS = "Price | €59.99\nOld price | €79\nWeight | 0.25 kg\nAvailability: In stock\nWaterproof | No"
SHOPS = [
    lumo("The Lumo Q20 costs €64 at our counter.", "rival.example"),
    lumo(SPECS, "lumo.example", kind=v1.SOURCE_KIND_FIRST_PARTY),
    lumo("Preis: 59,99 €", "laden.example", language="de"),
    lumo("Price: €59.99", "lumo.example"),
    source("Price: €12", publisher="other.example", title="Vantar"),
]
ABROAD = [
    lumo("Die Lumo Q20 kostet 1.299,00 €.", "lumo.example", language="de", country="DE"),
    lumo("Price: $1,499", "lumo.example", country="CA"),
    lumo("Price: $999", "shop.example", country="US"),
]
ABROAD_QUERY = "What does the Lumo Q20 cost in Canada, Germany and Japan?"


async def typed(stub, schema, sources=SHOPS, query=QUERY, **fields):
    schema = schema.model_json_schema() if isinstance(schema, type) else schema
    response = await compose(stub, sources, query, output_schema=json.dumps(schema), **fields)
    evidence = {field.path: field for field in response.answer.fields}
    return json.loads(response.answer.json), evidence, response


async def test_with_no_model_values_come_from_labels_with_their_backers_and_rivals(stub):
    data, evidence, response = await typed(stub, Product, skip_model=True)
    assert data == {
        "price": 59.99,
        "currency": "EUR",
        "weight_g": 250,
        "stock": "in_stock",
        "waterproof": False,
        "colour": None,
    }
    price = evidence["/price"]
    assert ([c.source_number for c in price.citations], price.publishers) == ([2, 3, 4], 2)
    assert [(r.json, r.citations[0].source_number) for r in price.rivals] == [("64", 1)]
    assert (response.answer.status, response.answer.gaps) == (
        v1.ANSWER_STATUS_PARTIAL,
        [f"colour: {QUERY}"],
    )
    assert response.answer.claims and "/colour" not in evidence


async def test_a_page_with_two_prices_that_fit_equally_gives_none_unless_the_field_tells(stub):
    page = [lumo("The Lumo Q20 costs €89 in black, €139 in gold.", "lumo.example")]
    price = {"type": "number"}
    schema = {"properties": {"price": price, "gold_price": price}}
    data, _, _ = await typed(stub, schema, page, "What does the Lumo Q20 cost?", skip_model=True)
    assert data == {"price": None, "gold_price": 139}


async def test_a_table_and_a_list_fill_lists(stub):
    text = "Route | Fare | Days\nKestrel | €41 | 2\nGull rock | €12 | 1\nExtras:\n- tea\n- a rug"
    row = {"properties": {"route": {"type": "string"}, "price": {"type": "number"}}}
    schema = {"properties": {"routes": {"items": row}, "extras": {"items": {"type": "string"}}}}
    data, _, _ = await typed(stub, schema, [source(text)], "ferry fares", skip_model=True)
    routes = [{"route": "Kestrel", "price": 41}, {"route": "Gull rock", "price": 12}]
    assert data == {"routes": routes, "extras": ["tea", "a rug"]}


async def test_each_country_gets_a_row_from_its_own_pages(stub):
    schema = {"type": "array", "items": Offer.model_json_schema()}
    data, evidence, response = await typed(stub, schema, ABROAD, ABROAD_QUERY, skip_model=True)
    assert data == [
        {"country": "Canada", "price": 1499, "currency": "CAD"},
        {"country": "Germany", "price": 1299, "currency": "EUR"},
        {"country": "Japan", "price": None, "currency": None},
    ]
    assert evidence["/1/price"].citations[0].source_number == 1
    assert response.answer.gaps[0] == f"price, currency, Japan: {ABROAD_QUERY}"


async def test_a_model_cannot_fill_a_countrys_row_from_another_countrys_page(stub, world):
    rows = [
        ("Germany", 1299, "EUR", "1.299"),
        ("Canada", 999, "CAD", "999"),
        ("Japan", 999, "USD", "999"),
    ]
    world.replies["answer"] = says(
        values=[
            (f"/offers/{at}/{name}", value, row[-1])
            for at, row in enumerate(rows)
            for name, value in zip(Offer.model_fields, row, strict=False)
        ]
    )
    data, _, response = await typed(stub, Offers, ABROAD, ABROAD_QUERY)
    assert [(row["country"], row["price"]) for row in data["offers"]] == [
        ("Canada", None),
        ("Germany", 1299),
        ("Japan", None),
    ]
    assert set(codes(response)) == {"VALUE_DROPPED"}
    assert world.chats[0].data["countries"] == ["CA", "DE", "JP"]
    assert "/offers/N/price" in world.chats[0].data["fields"]


GIVEN = [("price", 59.99), ("price", "59.99"), ("currency", "eur"), ("weight_g", 250)]
GIVEN += [("stock", "in_stock"), ("waterproof", False)]
NOT_GIVEN = [
    ("price", 60),
    ("price", 79),
    ("price", -59.99),
    ("price", "cheap"),
    ("currency", "USD"),
]
NOT_GIVEN += [("weight_g", 25), ("stock", "out_of_stock"), ("waterproof", True), ("colour", "red")]


async def test_a_models_value_stands_only_if_its_passages_give_it(stub, world):
    kept = []
    for name, value in GIVEN + NOT_GIVEN:
        world.replies["answer"] = says(values=[(f"/{name}", value, "|", ":")])
        data, _, _ = await typed(stub, Product, SHOPS[1:2])
        kept += [(name, value)] if data[name] is not None else []
    assert kept == GIVEN


async def test_a_publisher_counts_only_if_its_own_passage_gives_the_value(stub, world):
    world.replies["answer"] = says(values=[("/price", 59.99, "€"), ("/price", 64, "€64")])
    _, evidence, _ = await typed(stub, Product)
    assert (evidence["/price"].publishers, evidence["/price"].rivals[0].json) == (2, "64")


async def test_a_model_checks_values_too(stub, world):
    world.replies["answer"] = says(values=[("/price", 59.99, "59.99")])
    world.replies["verification"] = {"verdicts": [{"claim": 1, "supported": False}]}
    data, _, response = await typed(stub, Product, verify=True)
    assert (data["price"], response.answer.status) == (None, v1.ANSWER_STATUS_NOT_FOUND)


def nested(depth):
    return {"properties": {"a": nested(depth - 1)}} if depth else {"type": "string"}


DOUBLING = {f"d{n}": {"anyOf": [{"$ref": f"#/$defs/d{n + 1}"}] * 2} for n in range(30)} | {
    "d30": {}
}


@pytest.mark.parametrize(
    ("schema", "problem"),
    [
        ("{", "not JSON"),
        ("[" * 20_000, "deep"),
        ('{"const": "\\ud800"}', "not JSON"),
        ({"description": "x" * 32_000}, "the limit is 32,000"),
        ({"properties": {"a": {"$ref": "{url}/a.json"}}}, "at #/properties/a, a $ref must"),
        ({"items": {"$ref": "#"}}, "contains itself"),
        ({"$ref": "#/$defs/a"}, "points at nothing"),
        ({"$ref": "#/$defs/d0", "$defs": DOUBLING}, "too large"),
        (nested(7), "deep"),
        ({"properties": {str(n): {} for n in range(101)}}, "100 values"),
        ({"items": {"prefixItems": []}}, "at #/items, prefixItems"),
        ({"type": "object", "additionalProperties": {"type": "number"}}, "needs properties"),
        ({"anyOf": [nested(1), {"type": "string"}]}, "a choice"),
        ({"properties": {"a": {"pattern": "(a{1000}){1000}"}}}, "at #/properties/a"),
        ({"type": "money"}, "at #"),
    ],
    ids=lambda value: str(value)[:20],
)
async def test_a_schema_that_cannot_be_served_is_refused_by_its_place(stub, world, schema, problem):
    text = schema if isinstance(schema, str) else json.dumps(schema).replace("{url}", world.url)
    failure = await failure_of(compose(stub, output_schema=text))
    assert (failure.code, failure.field) == ("INVALID_ARGUMENT", "output_schema")
    assert problem in failure.message


# As zod writes one.
ZOD = {
    "$schema": "https://json-schema.org/draft/2020-12/schema",
    "type": "object",
    "properties": {
        "day": {"anyOf": [{"type": "string", "format": "date"}, {"type": "null"}]},
        "a/b": {"type": "integer", "minimum": -5, "maximum": 9007199254740991},
        "tags": {
            "type": "array",
            "items": {"type": "string", "pattern": "^(a+)+$"},
            "uniqueItems": True,
        },
    },
    "required": ["day", "a/b"],
    "additionalProperties": False,
}


def nullable(schema):
    parts = {
        key: {name: nullable(part) for name, part in schema[key].items()}
        for key in ("properties", "$defs")
        if key in schema
    }
    parts |= {"items": nullable(schema["items"])} if "items" in schema else {}
    defs = {"$defs": parts.pop("$defs")} if "$defs" in parts else {}
    return {"anyOf": [schema | parts, {"type": "null"}], **defs}


PATHS = [
    "/day",
    "/a~1b",
    "/tags/0",
    "/tags/7",
    "/notes/0",
    "/notes/1",
    "/product/price",
    "/product",
]
PATHS += [f"/offers/{n}/{name}" for n in range(5) for name in Offer.model_fields] + [
    "/product/stock"
]
SCALARS = st.sampled_from(
    ["Japan", "2024-02-30", "2024-02-03", "aaa", "in_stock", "nan", "a" * 40 + "!"]
)


@given(
    st.sampled_from([ZOD, Offers.model_json_schema()]),
    st.lists(
        st.tuples(
            st.sampled_from(PATHS) | st.text(),
            SCALARS | st.text() | st.floats() | st.integers() | st.booleans(),
        )
    ),
    st.sampled_from([(), ("JP", "DE", "FR", "IT")]),
)
def test_whatever_values_are_put_forward_the_json_fits_its_nullable_schema(
    schema, drafts, countries
):
    shape, values = parse_schema(json.dumps(schema)), []
    for path, written in drafts:
        if (found := locate(shape, path)) and (value := fitted(found[1], written)) is not None:
            values.append(Value(found[0], value, ()))
    result = assemble(shape, values, countries, "en")
    data = json.loads(json.dumps(result.data, allow_nan=False))
    jsonschema_rs.validate(nullable(schema), data, validate_formats=True)
    for path, (chosen, *_) in result.evidence.items():
        value = data
        for step in path:
            value = value[step]
        assert value == chosen.value
