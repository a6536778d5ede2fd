"""Filling in a page's forms as a browser does."""

from dataclasses import dataclass, field
from html.parser import HTMLParser


@dataclass
class Form:
    action: str
    values: dict = field(default_factory=dict)
    asks: set = field(default_factory=set)
    """The names of the fields that a person can fill in."""
    buttons: set = field(default_factory=set)


class _Forms(HTMLParser):
    def __init__(self, address):
        super().__init__()
        self.address, self.found, self.form, self.open = address, [], None, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, kind = given.get("name"), given.get("type")
        if tag == "form" and given.get("method") == "post":
            self.form = Form(given.get("action", self.address))
            self.found.append(self.form)
        elif self.form and tag == "option" and "selected" in given:
            self.form.values[self.open[1]].append(given["value"])
        elif self.form and name and tag == "button":
            self.form.buttons.add(name)
        elif self.form and name and tag in ("input", "select", "textarea"):
            self.open = (tag, name)
            values = self.form.values.setdefault(name, [])
            if kind != "hidden":
                self.form.asks.add(name)
            if kind in ("checkbox", "radio"):
                values += [given.get("value", "on")] * ("checked" in given)
            elif tag == "input" and kind != "file":
                values.append(given.get("value") or "")

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.form.values[self.open[1]] = [data.removeprefix("\n").replace("\n", "\r\n")]

    def handle_endtag(self, tag):
        if tag == "form":
            self.form = None
        if tag in ("select", "textarea"):
            self.open = None


def forms_in(response):
    parser = _Forms(response.request["PATH_INFO"])
    parser.feed(response.content.decode())
    return parser.found


class Tab:
    """A page that stays open. `having` is a field's name, or a part of the form's address."""

    def __init__(self, client, address, having):
        self._client, self._having = client, having
        self._read(client.get(address))

    def save(self, **typed):
        """Send the form. If it comes back, the tab then holds what came back."""
        response = self._client.post(self.form.action, self.form.values | typed)
        if response.status_code == 200:
            self._read(response)
        return response

    def _read(self, response):
        self.form = next(
            form
            for form in forms_in(response)
            if self._having in form.values or self._having in form.action
        )
