"""What the owner of a struck entry sees, and may do next."""

from ercotmis.markets.inputs.models import Entry


def test_a_struck_offer_is_marked_on_its_receipt_and_not_held_against_its_owner(eve, client_for):
    eve.plan(rrs_mw=150)
    eve.cop("EAST_UNIT", "BRAVO", 1000)
    receipt = eve.service("EAST", 100, rrs_price=7)["id"]
    offer = Entry.objects.latest("pk")
    eve.run("10:00")  # a Watch for insufficiency, in which offers may not fall
    eve.at("10:10")
    eve.service("EAST", 10, 409, rrs_price=9)
    eve.act("operator", f"entries/{offer.pk}/strike", reason="An extra zero.")
    eve.service("EAST", 10, rrs_price=9)
    assert "An extra zero." in client_for("viewer", "BRAVO").get(f"/submissions/{receipt}/").text
