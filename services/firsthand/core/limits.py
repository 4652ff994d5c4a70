"""The defaults and limits that the .proto files document."""

DEFAULT_KEYWORDS = 8
DEFAULT_LOCALES = 4
DEFAULT_PER_PUBLISHER = 1
DEFAULT_SOURCES = 8

MAX_DESCRIBED = 1000
MAX_DOMAINS = 300
MAX_ENTITY_NAMES = 16
MAX_KEYWORDS = 64
MAX_LISTS = 64
MAX_LIST_RESULTS = 100
MAX_LOCALES = 12
MAX_QUERY_CHARS = 2000
MAX_SOURCES = 50
MAX_URL_CHARS = 2048
MAX_USED_PUBLISHERS = 300
MAX_USED_URLS = 1000

# Longer text is cut, not refused.
BRIEF_CHARS = 1000
KEYWORD_CHARS = 400
SNIPPET_CHARS = 600
SUMMARY_CHARS = 1500
TITLE_CHARS = 300
# All page text in one message. The rest of gRPC's 4 MiB is for everything else.
MESSAGE_TEXT_BYTES = 3_000_000

# The domains that the paper's ablation names in its prompt.
PAPER_AGGREGATORS = ("tripadvisor.com", "yelp.com", "booking.com")
