from ipaddress import IPv4Address, IPv6Address, ip_address

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.extraction.fetching.addresses import is_local_name, is_public, literal_address

PUBLIC = """
    1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 198.20.0.0
    223.255.255.255 2606:4700::1111 2001:200::1 ::ffff:1.1.1.1 64:ff9b::1.1.1.1 2002:101:101::
"""
NOT_PUBLIC = """
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.0.1 168.63.129.16
    169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1 198.19.0.1
    224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::1.1.1.1 ::ffff:0:1.1.1.1 64:ff9b:1::1 100::1
    2001::1 2001:db8::1 3fff::1 fc00::1 fd00:ec2::254 fe80::1%eth0 fec0::1 ff02::1
"""


@pytest.mark.parametrize("address", PUBLIC.split())
def test_an_internet_address_is_public(address):
    assert is_public(ip_address(address))


@pytest.mark.parametrize("address", NOT_PUBLIC.split())
def test_a_special_purpose_address_is_not_public(address):
    assert not is_public(ip_address(address))


@given(st.ip_addresses(v=4) | st.ip_addresses(network="10.0.0.0/8"))
def test_an_address_that_carries_an_ipv4_is_judged_by_it(address):
    six_to_four = IPv6Address(b"\x20\x02" + address.packed + bytes(10))
    for carrier in (f"::ffff:{address}", f"64:ff9b::{address}", six_to_four):
        assert is_public(IPv6Address(carrier)) == is_public(address)


@given(st.ip_addresses(v=4), st.integers(0, 3), st.sampled_from(["{}", "0{:o}", "0X{:X}"]))
def test_every_numeric_spelling_gives_the_same_address(address, dots, base):
    parts = [*address.packed[:dots], int.from_bytes(address.packed[dots:])]
    host = ".".join(map(base.format, parts))
    assert literal_address(host) == literal_address(f"{host}.") == address


def test_names_and_bracketed_addresses_are_told_apart():
    assert literal_address("[::1]") == IPv6Address("::1")
    assert literal_address("0x") == IPv4Address("0.0.0.0")
    for name in ("example.com", "127.0.0.1.example", "163.com", "0xg", "cafe"):
        assert literal_address(name) is None


@pytest.mark.parametrize("host", ["1.2.3.4.5", "256.1", "1.2.3.256", "4294967296", "08", "a.1"])
def test_a_host_that_is_neither_name_nor_address_is_an_error(host):
    with pytest.raises(ValueError, match="neither"):
        literal_address(host)


def test_localhost_and_its_subdomains_mean_this_machine():
    assert all(map(is_local_name, ["localhost", "LOCALHOST.", "app.localhost", "ip6-localhost"]))
    assert not any(map(is_local_name, ["localhost.example", "notlocalhost"]))
