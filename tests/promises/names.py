"""Every name that a user's program or a stored row may depend on, one to a line.

`python -m tests.promises.names` adds today's names to the lists in `released/`. It removes none.
"""

import dataclasses
import enum
import inspect
import os
import re
from pathlib import Path

import django
from msgspec import inspect as stored_types

import pricing

RELEASED = Path(__file__).with_name("released")


def routes():
    from django.urls import get_resolver

    def walk(patterns, prefix):
        for each in patterns:
            route = prefix + str(each.pattern)
            if hasattr(each, "url_patterns"):
                yield from walk(each.url_patterns, route)
            else:
                yield route

    return walk(get_resolver().url_patterns, "/")


def api_fields():
    """Each operation's parameters, and the fields that it takes and answers with."""
    from drf_spectacular.generators import SchemaGenerator

    schema = SchemaGenerator().get_schema(public=True)
    for path, operations in schema["paths"].items():
        if re.match(r"/api/v1/reports/[^{]+/rows/", path):
            continue  # `report_columns` lists these
        for method, operation in operations.items():
            name = f"{method.upper()} {path}"
            yield name
            yield from (f"{name} ?{each['name']}" for each in operation.get("parameters", []))
            yield from (
                f"{name} < {each}" for each in _json_fields(schema, operation.get("requestBody"))
            )
            for status, answer in operation["responses"].items():
                if status.startswith("2"):
                    yield from (f"{name} > {each}" for each in _json_fields(schema, answer))


def _json_fields(schema, message):
    for content in (message or {}).get("content", {}).values():
        yield from _properties(schema, content.get("schema", {}))


def _properties(schema, node):
    if "$ref" in node:
        node = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
    for part in [*node.get("allOf", []), *node.get("oneOf", [])]:
        yield from _properties(schema, part)
    if "items" in node:
        yield from _properties(schema, node["items"])
    for name, inner in node.get("properties", {}).items():
        yield name
        yield from (f"{name}.{each}" for each in _properties(schema, inner))


def report_columns():
    """With its position, since a client may read a CSV by position."""
    from ercotmis.mis.postings.catalogue import all_reports

    for report in all_reports():
        yield f"{report.id} is {report.area}"
        for position, column in enumerate(report.columns, start=1):
            yield f"{report.id} {position:03} {column.csv_name} {column.name} {column.kind}"
        for column in report.optional_columns:
            yield f"{report.id} other {column.csv_name} {column.name} {column.kind}"


def commands():
    """With their flags, and the settings that they read from the environment."""
    from django.core.management import get_commands, load_command_class

    import ercotmis.settings

    for name, app in get_commands().items():
        if app.startswith("ercotmis"):
            yield name
            for argument in load_command_class(app, name).create_parser("", name)._actions:
                spellings = argument.option_strings or [argument.dest]
                yield from (f"{name} {spelling}" for spelling in spellings)
                yield from (f"{name} {spellings[0]} {each}" for each in argument.choices or ())
    source = inspect.getsource(ercotmis.settings)
    yield from (f"${name}" for name in re.findall(r'env\.\w+\(\s*"(\w+)"', source))


def exported_names():
    """What `pricing` exports, with each one's arguments and attributes."""
    for name in pricing.__all__:
        value = getattr(pricing, name)
        yield name
        is_value_class = inspect.isclass(value) and dataclasses.is_dataclass(value)
        if is_value_class or inspect.isfunction(value):
            yield from _arguments(name, value)
        if isinstance(value, enum.EnumType):
            yield from (f"{name}.{member.name}" for member in value)
        elif dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
    for name, member in vars(pricing.MarketCase).items():
        if not name.startswith("_"):
            yield f"MarketCase.{name}"
            if inspect.isfunction(member):
                yield from _arguments(f"MarketCase.{name}", member)


def _arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values(), start=1):
        by_name_only = argument.kind is argument.KEYWORD_ONLY
        yield f"{name}({argument.name})" if by_name_only else f"{name}({position}: {argument.name})"


def stored_documents():
    """The type of each packed document, by where it is kept."""
    from ercotmis.markets.dayahead.models import ClearedDam, PricedHour, SasmInputs
    from ercotmis.markets.inputs.entries import _TYPES
    from ercotmis.markets.inputs.snapshot import Snapshot
    from ercotmis.markets.realtime.sced import Handover
    from ercotmis.oversight.corrections.dollars.figures import CorrectionEffect
    from ercotmis.oversight.corrections.realtime.corrector import _Revision
    from ercotmis.oversight.corrections.workings import _Stored
    from ercotmis.settlement.amounts.facts import DayFacts
    from ercotmis.studies.engine.pieces import StudyBasis
    from ercotmis.studies.question import StudyQuestion

    entries = {f"entry:{kind}": stored for kind, stored in _TYPES.items()}
    return entries | {
        "entry:energy_offer_curve": pricing.EnergyOffer,
        "network": pricing.Network,
        "telemetry": Snapshot,
        "run:inputs": pricing.ScedInputs,
        "run:rules": pricing.Rules,
        "run:handover": Handover,
        "dam": ClearedDam,
        "dam:solved_again": PricedHour,
        "sasm": SasmInputs,
        "proposal:workings": _Stored,
        "proposal:records": _Revision,
        "proposal:effect": CorrectionEffect,
        "statement:facts": DayFacts,
        "study:question": StudyQuestion,
        "study:basis": StudyBasis,
    }


def stored_fields():
    """Each field and enum value of each packed document, and whether the document must have it."""
    for place, stored in stored_documents().items():
        yield from _fields_under(place, stored_types.type_info(stored))


def _fields_under(path, info):
    if isinstance(info, stored_types.EnumType):
        yield from ((f"{path}={member.value}", False) for member in info.cls)
    for field in getattr(info, "fields", ()):
        yield f"{path}.{field.encode_name}", field.required
        yield from _fields_under(f"{path}.{field.encode_name}", field.type)
    holders = [getattr(info, name, None) for name in ("item_type", "key_type", "value_type")]
    for inner in [*holders, *getattr(info, "types", ()), *getattr(info, "item_types", ())]:
        if inner:
            yield from _fields_under(path, inner)


def stored_names():
    """Documents' fields, tables' columns, and the jobs that stored turns name."""
    from django.apps import apps

    from ercotmis.core.jobs.registry import JOBS

    yield from (path for path, _ in stored_fields())
    yield from (f"job {name}" for name in JOBS)
    for model in apps.get_models():
        if model.__module__.startswith("ercotmis"):
            table = model._meta.db_table
            yield from (f"table {table}.{field.column}" for field in model._meta.concrete_fields)


LISTS = (routes, api_fields, report_columns, commands, exported_names, stored_names)


def released(listing):
    file = RELEASED / f"{listing.__name__}.txt"
    return set(file.read_text().splitlines())


def _extend_lists():
    for listing in LISTS:
        file = RELEASED / f"{listing.__name__}.txt"
        file.touch()
        names = released(listing) | set(listing())
        file.write_text("".join(f"{name}\n" for name in sorted(names)))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    _extend_lists()
