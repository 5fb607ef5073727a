"""Pieces of Open-PSA files."""

TIME = "<system-mission-time/>"


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def event(name, body, role="public"):
    return f'<define-basic-event name="{name}" role="{role}">{body}</define-basic-event>'


def gate(name, body, role="public"):
    return f'<define-gate name="{name}" role="{role}">{body}</define-gate>'


def parameter(name, body, unit="float"):
    return f'<define-parameter name="{name}" unit="{unit}">{body}</define-parameter>'


def tag(name, *parts):
    """An element. A number among its parts becomes a <float>, and a plain name a <parameter>."""
    texts = [floats(p) if not isinstance(p, str) else p if "<" in p else f'<parameter name="{p}"/>' for p in parts]
    return f"<{name}>{''.join(texts)}</{name}>"


def basic(names):
    return "".join(f'<basic-event name="{name}"/>' for name in names)


def container(name, *parts, role="private"):
    return f'<define-component name="{name}" role="{role}">{"".join(parts)}</define-component>'


TOP = gate("top", '<event name="e"/>')
