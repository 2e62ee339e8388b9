import pytest

from igptune.errors import InputError
from igptune.formats.network.examples import EXAMPLES, copy_example
from igptune.formats.network.folder import read_network, write_network
from igptune.model import Router
from igptune.push.fleet import logins_for, with_platforms_of
from igptune.push.inventory import Inventory, Login
from tests.configs.samples import mixed
from tests.networks import build


def inventory(folder, hosts, **others):
    for stem, text in {"hosts": hosts, **others}.items():
        (folder / f"{stem}.yaml").write_text(text)
    return Inventory(folder / "hosts.yaml")


def test_values_are_inherited_as_in_nornir(tmp_path):
    found = inventory(
        tmp_path,
        "NO: {groups: [core, emea], port: 2200, username: null, password: 0123}\nbare:\n",
        groups="core: {groups: [xr]}\n"
        "xr: {username: deep, platform: iosxr,\n"
        "  connection_options: {netmiko: {extras: {keepalive: 5}}}}\n"
        "emea: {username: later, hostname: no.example, data: {sudo: true}}\n",
        defaults="username: anyone\n"
        "connection_options: {netmiko: {port: 830, extras: {use_keys: true}}}",
    ).logins(["NO", "bare"])
    assert found == {
        "NO": Login("NO", "no.example", 830, "deep", "0123", "iosxr", {"keepalive": 5}, sudo=True),
        "bare": Login("bare", "bare", 830, "anyone", extras={"use_keys": True}),
    }
    assert "0123" not in repr(found)


def test_the_file_that_containerlab_writes(tmp_path):
    text = "---\n" + "".join(
        f"{name}:\n    username: {user}\n    password: {user}\n    platform: {kind}\n"
        f"    hostname: {name}.example\n    groups:\n      - spine\n"
        for name, user, kind in (
            ("fr", "", "linux"),
            ("ju", "admin@123", "juniper_crpd"),
            ("xr", "clab", "cisco_xrd"),
            ("switch", "admin", "arista_ceos"),
        )
    )
    (tmp_path / "nornir-simple-inventory.yml").write_text(text)
    found = Inventory(tmp_path / "nornir-simple-inventory.yml").logins(["fr", "ju", "xr"])
    assert [(x.platform, x.password) for x in found.values()] == [
        ("frr", None),
        ("junos", "admin@123"),
        ("iosxr", "clab"),
    ]


def test_an_exported_labs_groups_give_names_and_keys(igptune, tmp_path):
    write_network(
        build([("São Paulo", "host", 1, 1)], {}, [Router("host", "junos")]), tmp_path / "n"
    )
    igptune("lab", "export", "n", "-o", "x", "--ssh", "--vendor", "juniper_vmx=vmx", cwd=tmp_path)
    text = "---\n" + "".join(
        f"{name}:\n    username: admin\n    password: admin\n    platform: {kind}\n"
        f"    hostname: {name}.example\n    groups:\n      - igptune-{name}\n"
        for name, kind in (("Sao-Paulo", "frr"), ("host-1", "juniper_vmx"))
    )
    lab = tmp_path / "x" / "clab-test"
    lab.mkdir()
    (lab / "nornir-simple-inventory.yml").write_text(text)
    frr, junos = (
        Inventory(lab / "nornir-simple-inventory.yml").logins(["São Paulo", "host"]).values()
    )
    assert (frr.hostname, frr.username) == ("Sao-Paulo.example", "root")
    assert frr.extras["key_file"] == str(lab / "Sao-Paulo" / "config" / "id_ed25519")
    assert (junos.hostname, junos.username, junos.platform) == ("host-1.example", "admin", "junos")
    assert junos.extras["alt_key_file"] == str(tmp_path / "x" / "known_hosts")


@pytest.mark.parametrize(
    ("hosts", "reason"),
    [
        ("a1: {}", "router 'a' is not listed. Did you mean 'a1'"),
        ("a:\n  hostnme: x", r"hosts\.yaml:2: unknown key 'hostnme'. Did you mean 'hostname'"),
        ("a:\n  groups: [cor]", r":2: unknown group 'cor'"),
        ("a:\n  groups: [loop]", r"groups\.yaml:2: group 'loop' is in itself"),
        ("a:\n  groups: core", ":2: groups is not a list"),
        ("a:\n  port: 70000", ":2: port is '70000'"),
        ("a:\n  platform: eos", ":2: 'a' has the platform 'eos'"),
        ("a:\n  password: [hunter2]", ":2: password has the wrong type"),
        ("a: a.example", ":1: 'a' is not a mapping"),
        ("a: {connection_options: {netmiko: {extras: {ssh_strict: no}}}}", "ssh_strict has the"),
    ],
)
def test_mistakes_are_named(tmp_path, hosts, reason):
    with pytest.raises(InputError, match=reason) as error:
        inventory(tmp_path, hosts, groups="core: {}\nloop: {groups: [loop]}").logins(["a"])
    assert "hunter2" not in str(error.value)


def test_a_prompt_beats_the_file_which_beats_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("IGPTUNE_PASSWORD", "env")
    hosts, wanted = inventory(tmp_path, "a: {password: file}\nb:"), {"a": None, "b": None}
    assert [x.password for x in logins_for(hosts, wanted, None).values()] == ["file", "env"]
    assert [x.password for x in logins_for(hosts, wanted, "typed").values()] == ["typed"] * 2


def test_platforms_must_agree_except_in_a_lab(tmp_path):
    hosts = inventory(tmp_path, "ju: {platform: cisco_xr}")
    with pytest.raises(InputError, match="ju is IOS-XR here, but Junos in the network"):
        logins_for(hosts, {"ju": "junos"}, None)
    assert with_platforms_of(hosts, mixed())[1] is None
    lab = inventory(tmp_path, "fr:\nju:\nxr:", defaults="platform: frr")
    assert with_platforms_of(lab, mixed())[1] == "frr"


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_list_every_router(tmp_path, name):
    copy_example(name, tmp_path)
    platforms = {router.name: router.platform for router in read_network(tmp_path).routers}
    logins = Inventory(tmp_path).logins(list(platforms))
    assert {router: login.platform for router, login in logins.items()} == platforms
    assert all(login.hostname.endswith(".example") for login in logins.values())
