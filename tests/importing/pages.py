"""Using the import pages as a browser does."""

from html.parser import HTMLParser

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse


class Shown(HTMLParser):
    """A page, with the fields that its form would send."""

    def __init__(self, client, response):
        super().__init__()
        self.client, self.address, self.status = client, response.request["PATH_INFO"], response.status_code
        self.text = response.getvalue().decode()
        self.fields, self.named, self.promise, self.select = {}, {}, None, None
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if "aria-label" in given and "name" in given:
            self.named[given["aria-label"]] = given["name"]
        if tag == "select" and "aria-invalid" in given:
            self.named.setdefault("open question", given["name"])
        if tag == "input" and "name" in given:
            self.fields[given["name"]] = given.get("value", "")
        elif tag == "select":
            self.select = given["name"]
        elif tag == "option" and (self.select not in self.fields or "selected" in given):
            self.fields[self.select] = given["value"]
        elif tag == "button" and given.get("name") == "import":
            self.promise = given["value"]

    def value(self, name):
        return self.fields[self.named.get(name, f"choice:{name}")]

    def send(self, choices=None, **more):
        """`choices` are by key, by a label such as "Column C", or "open question" for the first of those."""
        changes = {self.named.get(name, f"choice:{name}"): value for name, value in (choices or {}).items()}
        assert changes.keys() <= self.fields.keys()
        return Shown(self.client, self.client.post(self.address, self.fields | changes | more, follow=True))

    def store(self, choices=None):
        assert self.promise
        return self.send(choices, **{"import": self.promise})


def upload(client, content, name="lots.csv"):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return Shown(client, client.post(reverse("import"), {"file": file}, follow=True))
