"""Every command and setting in deploy/ is one that the program accepts."""

import json
import re
from pathlib import Path

import pytest
import typer
import yaml

from firsthand.cli.app import app
from firsthand.runtime.configuration import load_settings, unknown_variables
from firsthand.runtime.rpc.server import SERVICES
from firsthand.runtime.telemetry import metrics

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
MANUAL = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
FILES = {"compose": [DEPLOY / "compose.yaml"], "kubernetes": sorted(DEPLOY.glob("*/**/*.yaml"))}


def mappings(node):
    """Every mapping in a YAML value, those of kustomize's inline patches included."""
    if isinstance(node, dict):
        yield node
        node = [yaml.safe_load(value) if key == "patch" else value for key, value in node.items()]
    if isinstance(node, list):
        for child in node:
            yield from mappings(child)


def mappings_of(target):
    return list(mappings([list(yaml.safe_load_all(path.read_text())) for path in FILES[target]]))


def served_by(command):
    """The services that a command line runs. The real parser reads it, and nothing is started."""
    subcommand = typer.main.get_command(app).commands[command[0]]
    return list(subcommand.make_context(command[0], command[1:]).params["services"])


@pytest.mark.parametrize("target", FILES)
def test_each_of_the_six_services_is_served_once(target):
    commands = [
        node.get("command") or node.get("args") or node["value"]
        for node in mappings_of(target)
        if node.keys() & {"command", "args"} or str(node.get("path")).endswith("/args")
    ]
    ours = [command for command in commands if command[0] != "redis-server"]
    assert sorted(name for command in ours for name in served_by(command)) == sorted(SERVICES)


def test_the_image_serves_everything_by_default(monkeypatch):
    assert served_by(json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])) == ["all"]
    for name, value in re.findall(r"(FIRSTHAND_\w+)=(\S+)", DOCKERFILE):
        monkeypatch.setenv(name, value)
    assert load_settings().listen == "0.0.0.0:50051"


@pytest.mark.parametrize("target", FILES)
def test_every_setting_has_a_value_that_the_program_accepts(target, monkeypatch):
    pairs = [
        (name, value)
        for node in mappings_of(target)
        for name, value in [*node.items(), (node.get("name"), node.get("value", "secret"))]
        if str(name).startswith("FIRSTHAND_")
    ]
    for name, value in pairs:
        monkeypatch.setenv(name, re.sub(r"\$[{(].*?[})]", "secret", value))
        settings = load_settings()
    assert settings.peer_addresses().keys() == SERVICES.keys() - {"gateway"}
    assert settings.search_order == ("searxng",)


def test_every_variable_that_is_named_is_a_setting(monkeypatch):
    texts = [DOCKERFILE, MANUAL, *(path.read_text() for paths in FILES.values() for path in paths)]
    for name in re.findall(r"FIRSTHAND_[A-Z_]+", "\n".join(texts)):
        monkeypatch.setenv(name, "")
    assert unknown_variables() == []


def test_the_manual_lists_every_metric():
    names = {family.name for family in metrics.REGISTRY.collect()}
    listed = set(re.findall(r"`(firsthand_\w+?)(?:_total)?`", MANUAL))
    assert listed == {name for name in names if name.startswith("firsthand_")}


@pytest.mark.parametrize("target", FILES)
def test_searxng_has_threads_for_the_searches_of_several_questions(target):
    name = "GRANIAN_BLOCKING_THREADS"
    (node,) = (node for node in mappings_of(target) if name in (*node, node.get("name")))
    assert int(node.get(name) or node["value"]) >= 64
