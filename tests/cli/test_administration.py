import json

from app.api import examples
from app.client import Client
from tests.support.documents import single
from tests.support.service import eventually, running, unique


def test_the_first_key_is_made_with_no_server(offline, monkeypatch, database_url, warm):
    monkeypatch.setenv("RANSLICE_DATABASE_URL", database_url)
    made = offline("keys create")
    [key] = made.out.splitlines()
    assert "Wrote to the database" in made.err
    assert key not in made.err
    with running(database_url) as service:
        assert offline(f"--url {service.url} --token {key} whoami").out == "operator\n"
        assert "--token" in offline(f"whoami --url {service.url}", code=5).err


def test_a_key_made_with_no_settings_names_its_file(offline, tmp_path):
    assert str(tmp_path / "ranslice.db") in offline("keys create").err


def test_a_token_or_a_url_sends_key_creation_to_the_service(
    ranslice, served, monkeypatch, tmp_path
):
    key = ranslice("keys create").out.strip()
    with Client(served.url, key) as client:
        assert client.whoami().role == "operator"
    monkeypatch.delenv("RANSLICE_TOKEN")
    ranslice("keys create", code=5)
    ranslice(f"keys create --url {served.url}", code=5)
    assert not (tmp_path / "ranslice.db").exists()
    ranslice(f"keys create --token {key} --local")
    assert (tmp_path / "ranslice.db").exists()


def test_a_tenant_books_within_its_quota_until_its_key_is_revoked(ranslice, write, net):
    name = unique("tenant")
    ranslice(f"tenant put {name} --resources cpu=2.5,rb=1 --slices 3")
    key = ranslice(f"keys create --tenant {name} --description portal --json").json()
    submit = f"--token {key['key']} slice submit {net} {write('s.json', single(2))}"
    ranslice(submit)
    assert "quota" in ranslice(submit, code=3).err
    assert ["cpu", "2", "2.5"] in ranslice(f"tenant show {name}").rows()
    assert [name, "yes", "1", "0", "cpu=2"] in ranslice("tenant list").rows()
    ranslice(f"residual {net} --token {key['key']}", code=5)
    ranslice(f"keys revoke {key['id']}")
    assert [key["id"], "tenant", name, "revoked", "portal"] in [
        row[:5] for row in ranslice("keys list").rows()
    ]
    ranslice(submit, code=5)
    ranslice(f"tenant delete {name}", code=7)


def test_events_show_names_and_actors_and_a_released_slice_is_found_by_name(ranslice, write, net):
    name = unique("slice")
    token = ranslice("keys create --label night-shift").out.strip()
    ranslice(f"--token {token} slice submit {net} {write('s.json', single(1, name=name))}")
    ranslice(f"slice release {name}")

    booked = ranslice(f"events --substrate {net}").rows()[2]
    assert booked[-3:] == [name, "operator", "(night-shift)"]
    assert "night-shift" in ranslice(f"slice plans {name}").out
    assert ranslice(f"slice show {name} --json").json()["state"] == "released"
    ranslice(f"slice resize {name} -p users=1", code=6)


def test_a_readers_key_and_a_quota_without_partial_admission(ranslice, net):
    token, name = ranslice("keys create --role reader").out.strip(), unique("tenant")
    assert ranslice(f"--token {token} whoami").out == "reader\n"
    ranslice(f"--token {token} residual {net}")
    ranslice(f"--token {token} substrate delete {net}", code=5)
    assert "may not use partial" in ranslice(f"tenant put {name} --forbid-partial").out


def test_faults_in_a_quota_or_a_key_name_their_flags(ranslice):
    assert "--resources: must look like" in ranslice("tenant put x --resources cpu", code=2).err
    assert "--slices: must be" in ranslice("tenant put x --slices -1", code=2).err
    assert "--tenant: No tenant" in ranslice("keys create --tenant nobody", code=2).err
    assert "--tenant: is required" in ranslice("keys create --role tenant", code=2).err


def test_a_template_is_stored_and_its_json_can_be_put_back(ranslice, write):
    name = unique("radio")
    ranslice(f"template put {name} {write('t.json', examples.TEMPLATE)}")
    assert ["cells", "cells", "1", "to", "4", "1", "-"] in ranslice(f"template show {name}").rows()
    shown = ranslice(f"template show {name} --json").json()
    shown["definition"]["priority"] = 2
    assert ranslice(f"template put {name} {write('t.json', shown)} --json").json()["version"] == 2
    assert [row[1] for row in ranslice(f"template list {name}").rows()[1:]] == ["1", "2"]
    ranslice(f"template delete {name}")
    assert name not in ranslice("template list").out


def test_events_are_listed_and_followed(ranslice, write, net):
    ranslice(f"slice submit {net} {write('s.json', single(1))}")
    created, booked = ranslice(f"events --substrate {net} --json").json()
    [_, row] = ranslice(f"events --substrate {net} --after {created['id']}").rows()
    assert row[3:6] == ["slice.booked", booked["subject"], "single"]
    followed = ranslice(f"events --substrate {net} --follow --limit 2 --json").out.splitlines()
    assert [json.loads(line) for line in followed] == [created, booked]


def test_a_webhook_shows_what_it_could_not_deliver(ranslice, served):
    made = ranslice(f"webhook create {served.url}/no-receiver --type tenant.saved")
    id = made.rows()[0][1]
    assert "secret whsec_" in made.out
    ranslice(f"tenant put {unique('tenant')}")
    eventually(lambda: "404" in ranslice(f"webhook deliveries {id}").out)
    assert [id, "1", "0", f"{served.url}/no-receiver"] in ranslice("webhook list").rows()
    assert ranslice(f"webhook replay {id} --json").json()["pending"] == 1
    assert "secret" not in ranslice(f"webhook show {id}").out
    ranslice(f"webhook delete {id}")
    assert "URL: must start with http" in ranslice("webhook create nowhere", code=2).err


def test_an_order_that_fails_exits_as_refused(ranslice, write, metro, net):
    def order_on(substrate):
        text = json.dumps({**examples.ORDER, "externalId": substrate})
        return write("order.json", text.replace('"metro"', f'"{substrate}"').encode())

    placed = ranslice(f"order create {order_on(metro)} --json").json()
    assert ranslice(f"order show {placed['id']}").rows()[3][:3] == ["1", "add", "completed"]
    assert "WHY" in ranslice(f"order create {order_on(net)}", code=3).out
    assert ranslice(f"order list --external-id {net}").rows()[1][1:3] == ["failed", net]
    invalid = ranslice(f"order create {write('order.json', {})}", code=2)
    assert "order.json: /serviceOrderItem: is required" in invalid.err
