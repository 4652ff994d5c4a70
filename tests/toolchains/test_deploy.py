"""The manifests against their schemas, and their commands as plain processes. No container runs."""

import ipaddress
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml
from redis import Redis

from firsthand import Client, FirsthandError
from firsthand.runtime.rpc.server import SERVICES
from tests.kit.programs import FIRSTHAND, free_port, require, running, variables

pytestmark = pytest.mark.timeout(300)

DEPLOY = Path(__file__).parents[2] / "deploy"
KEYS = {name: name.lower() for name in ("CALLER_KEYS", "INNER_KEY", "REDIS_PASSWORD")}
KEYS["SEARXNG_SECRET"] = "unused"


def tool(name, *arguments):
    program = require(name, str(Path(sys.executable).with_name(name)))
    run = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=240)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def built():
    return tool("kustomize", "build", DEPLOY / "kubernetes")


def specs(built, kind):
    documents = yaml.safe_load_all(built)
    return {each["metadata"]["name"]: each["spec"] for each in documents if each["kind"] == kind}


def selects(selector, deployment):
    labels = deployment["template"]["metadata"]["labels"]
    return selector.get("matchLabels", {}).items() <= labels.items()


def kubernetes_programs(request):
    """The arguments and environment of each container, by the name that reaches it."""
    for name, deployment in specs(request.getfixturevalue("built"), "Deployment").items():
        (container,) = deployment["template"]["spec"]["containers"]
        environment = {
            entry["name"]: entry.get("value") or KEYS[entry["valueFrom"]["secretKeyRef"]["key"]]
            for entry in container["env"]
        }
        yield name, container.get("args"), environment


def compose_programs(_):
    for name, service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].items():
        yield name, service.get("command"), service.get("environment", {})


def test_the_compose_file_fits_its_schema():
    tool("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")


@pytest.mark.parametrize("version", ["1.30", "1.37"])
def test_every_manifest_fits_the_kubernetes_schema(built, version, tmp_path):
    (tmp_path / "all.yaml").write_text(built)
    report = tool("kubernetes-validate", "--strict", "-k", version, tmp_path / "all.yaml")
    # It only warns of a kind that it does not know.
    assert report.count("passed for resource") == len(list(yaml.safe_load_all(built)))


def test_every_pod_is_confined(built):
    for deployment in specs(built, "Deployment").values():
        pod = deployment["template"]["spec"]
        assert (pod["enableServiceLinks"], pod["automountServiceAccountToken"]) == (False, False)
        assert pod["securityContext"]["runAsUser"] > 0
        for container in pod["containers"]:
            assert container["securityContext"]["readOnlyRootFilesystem"]
            assert container["resources"]["limits"]["memory"]


@pytest.mark.parametrize("service", SERVICES)
def test_a_service_is_found_scaled_protected_and_given_time_to_stop(built, service):
    name, deployments = f"firsthand-{service}", specs(built, "Deployment")
    headless, budget = specs(built, "Service")[name], specs(built, "PodDisruptionBudget")[name]
    assert headless["clusterIP"] == "None"
    for selector in ({"matchLabels": headless["selector"]}, budget["selector"]):
        assert [key for key, each in deployments.items() if selects(selector, each)] == [name]
    assert specs(built, "HorizontalPodAutoscaler")[name]["scaleTargetRef"]["name"] == name

    pod = deployments[name]["template"]["spec"]
    (container,) = pod["containers"]
    environment = {entry["name"]: entry.get("value") for entry in container["env"]}
    pause = container["lifecycle"]["preStop"]["sleep"]["seconds"]
    needed = pause + int(environment["FIRSTHAND_SHUTDOWN_TIMEOUT"])
    assert needed < pod["terminationGracePeriodSeconds"] <= deployments[name]["minReadySeconds"]
    assert container["args"] == ["serve", service]
    assert container["readinessProbe"]["grpc"]["port"] == headless["ports"][0]["port"]


def test_callers_reach_the_gateways_grpc_and_http_ports(built):
    offered = {
        port["name"]: port["port"] for port in specs(built, "Service")["firsthand-gateway"]["ports"]
    }
    (rule,) = specs(built, "NetworkPolicy")["callers-to-gateway"]["ingress"]
    assert [port["port"] for port in rule["ports"]] == [offered["grpc"], offered["http"]]


def test_the_policies_admit_just_the_calls_that_the_services_make(built):
    deployments = specs(built, "Deployment")
    admitted = {
        (caller.removeprefix("firsthand-"), callee.removeprefix("firsthand-"))
        for policy in specs(built, "NetworkPolicy").values()
        for rule in policy.get("ingress", ())
        for peer in rule["from"]
        for caller in deployments
        for callee in deployments
        if "podSelector" in peer
        and selects(peer["podSelector"], deployments[caller])
        and selects(policy["podSelector"], deployments[callee])
    }
    assert admitted == {
        *(("gateway", name) for name in SERVICES),
        *((name, "redis") for name in ("planning", "keywords", "selection", "summary")),
        ("selection", "searxng"),
    }


def test_extraction_may_reach_only_dns_and_public_addresses(built):
    extraction = specs(built, "Deployment")["firsthand-extraction"]
    dns, web = (
        rule
        for policy in specs(built, "NetworkPolicy").values()
        if selects(policy["podSelector"], extraction)
        for rule in policy.get("egress", ())
    )
    assert {port["port"] for port in dns["ports"]} == {53}
    (peer,) = web["to"]
    closed = [ipaddress.ip_network(block) for block in peer["ipBlock"]["except"]]
    for block in ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "169.254.0.0/16"):
        assert any(ipaddress.ip_network(block).subnet_of(each) for each in closed)


@pytest.mark.parametrize("programs", [compose_programs, kubernetes_programs])
def test_the_deployed_commands_and_settings_answer_a_question(programs, request, world):
    programs = list(programs(request))
    ports = {name: free_port() for name, *_ in programs}
    ports["searxng"] = int(world.url.rpartition(":")[2])
    http = f"127.0.0.1:{free_port()}"

    def on_loopback(text):
        text = re.sub(r"\$[{(](\w+).*?[})]", lambda match: KEYS[match[1]], text)
        text = re.sub(r"([a-z-]+):\d{4,}", lambda match: f"127.0.0.1:{ports[match[1]]}", text)
        return text.replace("0.0.0.0:8080", http).replace(
            "0.0.0.0:9090", f"127.0.0.1:{free_port()}"
        )

    text = "The Lantern ferry leaves the north pier at 09:00 every morning. " * 9
    world.publish("http://ferry.example/times", "Lantern ferry", text)
    with ExitStack() as stack:
        for name, arguments, environment in programs:
            if name == "searxng":
                continue
            port, arguments = ports[name], [on_loopback(part) for part in arguments]
            if name == "redis":
                command = [require(arguments[0]), *arguments[1:], "--bind", "127.0.0.1"]
                stack.enter_context(running([*command, "--port", port], port))
                continue
            environment = {key: on_loopback(value) for key, value in environment.items()}
            environment |= variables({"fetch_proxy": world.url, "browser": "off"})
            command = [*FIRSTHAND, *arguments, "--listen", f"127.0.0.1:{port}"]
            stack.enter_context(running(command, port, environment))

        gateway = next(f"127.0.0.1:{port}" for name, port in ports.items() if "gateway" in name)
        with Client(gateway, api_key=KEYS["CALLER_KEYS"]) as client:
            result = client.research("When does the Lantern ferry leave?")
        assert "at 09:00" in result.answer.text
        assert list(result.warnings) == []
        key = {"Authorization": f"Bearer {KEYS['CALLER_KEYS']}"}
        asked = {"url": f"http://{http}/search", "json": {"query": "Lantern ferry"}, "timeout": 60}
        assert "at 09:00" in httpx.post(**asked, headers=key).json()["results"][0]["content"]
        assert httpx.post(**asked).status_code == 401
        with Redis("127.0.0.1", ports["redis"], password=KEYS["REDIS_PASSWORD"]) as redis:
            assert redis.keys("firsthand:*:search:*")
        # Extraction holds this key, and must not be able to spend with it.
        with (
            Client(gateway, api_key=KEYS["INNER_KEY"]) as client,
            pytest.raises(FirsthandError, match="API key"),
        ):
            client.research("When does the Lantern ferry leave?")
