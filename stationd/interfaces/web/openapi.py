"""The OpenAPI description of one station, generated from the command table."""

from typing import Any

from pydantic.json_schema import models_json_schema

from stationd.core.failure import Code
from stationd.core.target import Json
from stationd.interfaces.health import Problem
from stationd.interfaces.web.downloads import FORMS
from stationd.interfaces.web.statuses import REFUSALS
from stationd.station.commands import Commands, Verb
from stationd.station.station import Station

_TEXT = {"type": "string"}
_ID = {"type": ["string", "number", "null"], "description": "a repeated one is not run again"}
_REPLY = {
    "type": "object",
    "required": ["status"],
    "properties": {
        "id": _ID,
        "name": _TEXT,
        "verb": _TEXT,
        "status": {"enum": ["accepted", "progress", "done", "failed"]},
        "result": {"type": "object"},
        "error": {
            "type": "object",
            "required": ["code", "message"],
            "properties": {"code": {"enum": list(Code)}, "message": _TEXT},
        },
    },
}
_STATE = {"type": "object", "required": ["kind"], "properties": {"kind": _TEXT}}
_PROBLEM = {"type": "object", "properties": dict.fromkeys(Problem._fields, _TEXT)}
_HEALTH = {
    "type": "object",
    "required": ["status"],
    "properties": {
        "status": {"enum": ["ok", "degraded"]},
        "problems": {"type": "array", "items": _PROBLEM},
        "notices": {"type": "array", "items": {"type": "object", "required": ["code", "name"]}},
    },
}
_WAIT = {
    "name": "wait",
    "in": "query",
    "description": "false answers as soon as the command is accepted",
    "schema": {"type": "boolean", "default": True},
}


def describe_api(station: Station, commands: Commands) -> Json:
    models = dict.fromkeys(verb.arguments for verb in commands.verbs)
    references, found = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    schemas, paths = found["$defs"], _fixed_paths(list(station.targets))
    for target in station.parts:
        for verb in commands.verbs_of(target).values():
            reference = references[verb.arguments, "validation"]
            schemas[reference["$ref"].rpartition("/")[2]]["properties"]["id"] = _ID
            operation = _command(target.name, verb, reference)
            paths[f"/api/cmd/{target.name}/{verb.name}"] = {"post": operation}
    statuses = ", ".join(f"{at} for {' or '.join(codes)}" for at, codes in REFUSALS.items())
    return {
        "openapi": "3.1.0",
        "info": {"title": "stationd", "version": station.states["station"]["version"]},
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": schemas | {"Reply": _REPLY, "State": _STATE},
            "responses": {"Failed": _body(f"{statuses}, and otherwise 409.", _named("Reply"))},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _command(name: str, verb: Verb[Any, Any], arguments: Json) -> Json:
    body = _body("The arguments, or as text the first one bare.", arguments)
    body["content"]["text/plain"] = {"schema": _TEXT}
    answers = {
        "200": _body("It is done.", _named("Reply")),
        "202": _body("It is running: wait was false, or the id is a repeat.", _named("Reply")),
    }
    return _operation(
        verb.summary,
        answers,
        operationId=f"{name}.{verb.name}",
        tags=[name],
        parameters=[_WAIT],
        requestBody=body,
    )


def _fixed_paths(names: list[str]) -> Json:
    states = {"type": "object", "additionalProperties": _named("State")}
    access = {"access": {"enum": ["view", "control"]}, "signed_in": {"type": "boolean"}}
    password = {"type": "object", "required": ["password"], "properties": {"password": _TEXT}}
    nothing = {"204": {"description": "Done."}}
    file = {"description": "An attachment.", "content": {kind: {} for kind in FORMS.values()}}
    return {
        "/api/state": _get("Every name's state.", _body("By name.", states)),
        "/api/state/{name}": _get(
            "One name's state.", _body("As on MQTT.", _named("State")), name={"enum": names}
        ),
        "/api/runs/{run}.{form}": _get(
            "A stored run's points or plots.",
            file,
            run={"type": "integer", "minimum": 1},
            form={"enum": list(FORMS)},
        ),
        "/api/trends.csv": _get(
            "SWR and transmit time by day. The address takes the arguments of the verb `trends`.",
            {"description": "An attachment.", "content": {"text/csv": {}}},
        ),
        "/api/history.csv": _get(
            "The history. The address takes the arguments of the verb `history`.",
            {"description": "An attachment.", "content": {"text/csv": {}}},
        ),
        "/api/ws": {
            "get": _operation(
                "A WebSocket: state, events and jobs out; commands in.",
                {"101": {"description": "JSON messages, each with a `type`."}},
            )
        },
        "/api/openapi.json": _get("This description.", _body("OpenAPI.", {"type": "object"})),
        "/health": {
            "get": _operation(
                "Whether anything needs attention. Without a login, only the status.",
                {"200": _body("Nothing does.", _HEALTH), "503": _body("Something does.", _HEALTH)},
            )
        },
        "/metrics": _get(
            "Figures for Prometheus.", {"description": "As text.", "content": {"text/plain": {}}}
        ),
        "/api/session": {
            **_get(
                "What you may do.", _body("Your level.", {"type": "object", "properties": access})
            ),
            "post": _operation(
                "Sets a browser's cookie.", nothing, requestBody=_body("", password)
            ),
            "delete": _operation("Removes that cookie.", nothing),
        },
    }


def _get(summary: str, answer: Json, **in_path: Json) -> Json:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": schema}
        for name, schema in in_path.items()
    ]
    return {"get": _operation(summary, {"200": answer}, parameters=parameters)}


def _operation(summary: str, answers: Json, **more: object) -> Json:
    failure = {"$ref": "#/components/responses/Failed"}
    return {"summary": summary, **more, "responses": answers | {"default": failure}}


def _body(description: str, schema: Json) -> Json:
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _named(schema: str) -> Json:
    return {"$ref": f"#/components/schemas/{schema}"}
