import json
from io import StringIO

import pytest
from django.core.management import call_command


@pytest.fixture
def dispatch(tmp_path):
    """Prices a path, or the given contents, through the command."""

    def run(source, *flags):
        if isinstance(source, str | bytes):
            data, source = source.encode() if isinstance(source, str) else source, tmp_path / "case"
            source.write_bytes(data)
        out = StringIO()
        call_command("dispatch", str(source), *flags, stdout=out)
        return json.loads(out.getvalue()) if "--json" in flags else out.getvalue()

    return run
