import pytest

from airhaul.web.routes import make_app
from airhaul.web.workspace import Workspace

TOKEN, ORIGIN = "0123456789abcdef", "http://localhost"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


class Client:
    """The page's side of the server, without a socket."""

    def __init__(self, folder, address=None):
        self.http = make_app(Workspace(folder), address, TOKEN).test_client()
        self.http.get(f"/?token={TOKEN}").close()

    def get(self, route, **query):
        return self.http.get(f"/api/{route}", query_string=query)

    def post(self, route, body=None, **query):
        options = {"query_string": query, "json": body or {}, "headers": {"Origin": ORIGIN}}
        return self.http.post(f"/api/{route}", **options)

    def edit(self, name, table, start, row):
        version = self.get("sheet", name=name, table=table).json["version"]
        edit = {"version": version, "start": start, "count": 1, "rows": [row]}
        return self.post("sheet", edit, name=name, table=table)


@pytest.fixture
def client(folder):
    return Client(folder)
