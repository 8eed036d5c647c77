from django.core.files.uploadedfile import SimpleUploadedFile


class Desk:
    """An analyst and an approver, working over REST."""

    def __init__(self, act):
        self.act = act

    def open(self, start="12:05", end="12:10", status=None, day="2025-07-15", **more):
        span = {"span_start": f"{day}T{start}", "span_end": f"{day}T{end}"}
        case = self.act("price_analyst", "cases", status, ground="i", cause="a", **span | more)
        self.id = case.get("id")
        return case

    def step(self, name, status=None, role="price_analyst", **fields):
        return self.act(role, f"cases/{self.id}/{name}", status, **fields)

    def propose(self, method, status=None, upload=None, **fields):
        if upload:
            fields["file"] = SimpleUploadedFile("prices.csv", upload.encode())
        answer = self.step("propose", status, method=method, **fields)
        self.preview = answer.get("preview")
        return self.preview or answer

    def approve(self, status=None, role="operator"):
        return self.step("approve", status, role, preview=self.preview["token"])

    def correct(self, *args, **kwargs):
        impact = self.propose(*args, **kwargs)["impact"]
        self.approve()
        return impact
