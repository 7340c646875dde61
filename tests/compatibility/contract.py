"""Compare today's OpenAPI document, and today's answers, with a released document."""

import jsonschema_rs

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
OTHER_RULES = ("pattern", "multipleOf", "uniqueItems")


def operations(document):
    return {
        f"{verb.upper()} {path}": operation
        for path, verbs in document["paths"].items()
        for verb, operation in verbs.items()
    }


def broken_contract(released, today):
    """A line for each change that could break a program written against `released`.

    Requests may only become more lenient, and answers may only gain. A list of values in an answer
    may grow here: `broken_answer` checks that released requests never get the new ones.
    """
    comparison, current = _Comparison(released, today), operations(today)
    lines = []
    for name, operation in operations(released).items():
        if name in current:
            lines += comparison.operation(name, operation, current[name])
        else:
            lines.append(f"{name}: gone")
    return lines


def broken_answer(released, schema, answer):
    """A line for each part of an answer that `schema`, of the released document, does not allow."""
    validator = jsonschema_rs.Draft202012Validator(schema | {"components": released["components"]})
    errors = [cause for error in validator.iter_errors(answer) for cause in _causes(error)]
    errors = [error for error in errors if not _is_a_gained_field(error)]
    lines = [f"{'.'.join(map(str, e.instance_path))}: {e.message[-200:]}" for e in errors]
    return lines + list(_later_models(answer))


def _is_a_gained_field(error):
    """A schema that requests share is closed. But only a `model` is ever sent back."""
    return error.schema_path[-1] == "additionalProperties" and "model" not in error.instance_path


def _causes(error):
    """For a value that may be null, what is wrong with it as the other alternative."""
    branches = getattr(error.kind, "context", None)
    return [cause for inner in branches[0] for cause in _causes(inner)] if branches else [error]


def _later_models(answer):
    # A released request gets version 1, or with margins version 2, or with times version 3.
    for name, value in answer.items() if isinstance(answer, dict) else ():
        released = 2 if name == "model" and value.get("margins") else 1
        released = 3 if name == "model" and value.get("record") else released
        if name == "model" and (version := value.get("format_version")) != released:
            yield f"model.format_version: {version} is not {released}"
        yield from _later_models(value)


class _Comparison:
    def __init__(self, released, today):
        self.released, self.today = released, today

    def operation(self, at, old, new):
        if new["operationId"] != old["operationId"]:
            yield f"{at}: the operation {old['operationId']} is renamed"
        if any(way not in new.get("security", [{}]) for way in old.get("security", [{}])):
            yield f"{at}: needs other credentials"
        yield from self.schema(f"{at} parameters", _parameters(old), _parameters(new), True)
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{at}: now needs a body"
        yield from self.content(f"{at} request", old_body, new_body, True)
        for status, answer in old["responses"].items():
            now = new["responses"].get(status)
            if now is None:
                yield f"{at} {status}: gone"
                continue
            for header in answer.get("headers", {}).keys() - now.get("headers", {}).keys():
                yield f"{at} {status} header {header}: gone"
            yield from self.content(f"{at} {status}", answer, now, False)

    def content(self, at, old, new, is_request):
        for media_type, content in old.get("content", {}).items():
            if now := new.get("content", {}).get(media_type):
                yield from self.schema(at, content["schema"], now["schema"], is_request)
            else:
                yield f"{at} {media_type}: gone"

    def schema(self, at, old, new, is_request):
        if is_request and "default" in old and new.get("default") != old["default"]:
            yield f"{at}: the default was {old['default']!r}, is {new.get('default')!r}"
        olds, news = _alternatives(old, self.released), _alternatives(new, self.today)
        # Every released request must fit today's types, and every answer the released types.
        given, allowed = (olds, news) if is_request else (news, olds)
        for one in given:
            pairs = [(one, o) if is_request else (o, one) for o in allowed if _type_fits(one, o)]
            if pairs:
                yield from min((list(self.parts(at, *p, is_request)) for p in pairs), key=len)
            else:
                yield f"{at}: the type was {_types(olds)}, is {_types(news)}"

    def parts(self, at, old, new, is_request):
        if old.get("format") not in (None, new.get("format")):
            yield f"{at}: the format was {old['format']}, is {new.get('format')}"
        fields, required = new.get("properties", {}), set(new.get("required", []))
        for name, field in old.get("properties", {}).items():
            if name not in fields:
                yield f"{at}.{name}: gone"
                continue
            if not is_request and name in old.get("required", []) and name not in required:
                yield f"{at}.{name}: may now be absent"
            yield from self.schema(f"{at}.{name}", field, fields[name], is_request)
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from self.schema(f"{at}[]", old[key], new[key], is_request)
        if is_request:
            yield from _stricter(at, old, new)


def _stricter(at, old, new):
    for name in sorted(set(new.get("required", [])) - set(old.get("required", []))):
        yield f"{at}.{name}: now required"
    before, now = _choices(old), _choices(new)
    if now is not None and before is None:
        yield f"{at}: now limited to {now}"
    elif now is not None:
        yield from (f"{at}: no longer accepts {value!r}" for value in before if value not in now)
    for rule in (*LOWER_BOUNDS, *UPPER_BOUNDS, *OTHER_RULES):
        if rule in new and not (rule in old and _as_lenient(rule, old[rule], new[rule])):
            yield f"{at}: {rule} was {old.get(rule)}, is {new[rule]}"


def _as_lenient(rule, old, new):
    return (
        new <= old if rule in LOWER_BOUNDS else new >= old if rule in UPPER_BOUNDS else new == old
    )


def _choices(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _parameters(operation):
    """An operation's parameters, as the fields of one object."""
    named = {f"{p['name']} in {p['in']}": p for p in operation.get("parameters", [])}
    return {
        "properties": {name: parameter["schema"] for name, parameter in named.items()},
        "required": [name for name, parameter in named.items() if parameter.get("required")],
    }


def _alternatives(schema, document):
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _alternatives(document["components"]["schemas"][name], document)
    options = schema.get("anyOf") or schema.get("oneOf")
    return (
        [a for option in options for a in _alternatives(option, document)] if options else [schema]
    )


def _type_fits(given, allowed):
    kind = given.get("type")
    return allowed.get("type") in (None, kind, "number" if kind == "integer" else kind)


def _types(alternatives):
    return " or ".join(alternative.get("type", "any") for alternative in alternatives)
