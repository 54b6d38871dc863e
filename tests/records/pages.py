"""Fills in a page's form as a browser without JavaScript would, hidden fields included."""

from html.parser import HTMLParser

from django.utils.html import strip_tags


class Form(HTMLParser):
    """The POST form in a response's main part. `values` is what it would send as it stands."""

    def __init__(self, client, response):
        super().__init__()
        self.client, self.response, self.status = client, response, response.status_code
        self.values, self._select, self._textarea, self._inside = {}, None, None, False
        self.html = response.content.decode()
        self.feed(self.html.partition("<main")[2])

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._inside = attrs.get("method") == "post"
        elif not self._inside:
            return
        elif tag == "input" and "name" in attrs:
            if attrs.get("type") != "checkbox":
                self.values[attrs["name"]] = attrs.get("value", "")
            else:
                self.values[attrs["name"]] = "on" if "checked" in attrs else ""
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "option" and ("selected" in attrs or self._select not in self.values):
            self.values[self._select] = attrs["value"]
        elif tag == "textarea":
            self._textarea = attrs["name"]

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea], self._textarea = data.removeprefix("\n"), None

    def send(self, button=None, **typed):
        assert typed.keys() <= self.values.keys(), "the page has no such field"
        request = self.response.request
        address = f"{request['PATH_INFO']}?{request.get('QUERY_STRING', '')}"
        data = {**self.values, **typed, **({button: "1"} if button else {})}
        return Form(self.client, self.client.post(address, data))

    def save(self, button=None, **typed):
        """Send the form, require that it is accepted, and return the page that follows."""
        sent = self.send(button, **typed)
        assert sent.status == 302, sent.errors
        return visit(self.client, sent.response.url)

    @property
    def errors(self):
        return {name: " ".join(messages) for name, messages in self.response.context["form"].errors.items()}

    @property
    def text(self):
        return " ".join(strip_tags(self.html.replace("</t", " </t")).split())


def visit(client, address):
    response = client.get(address)
    assert response.status_code == 200
    return Form(client, response)
