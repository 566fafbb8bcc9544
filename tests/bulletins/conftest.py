import pytest


@pytest.fixture
def send(api):
    """`send(content)` posts a bulletin that must be new, and gives the answer."""

    def send(content, by="dispatcher", status=201):
        response = api(by).post("/bulletins", content, content_type="application/xml")
        assert response.status_code == status, response.content
        return response.json()

    return send


@pytest.fixture
def panel(visit):
    """What a console shows of bulletins."""
    return lambda name="dispatcher": visit(name).get("/bulletins/panel/").text
