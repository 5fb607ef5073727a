"""Writes SAPHIRE's solver input, and solves the sequences of a model one by one, as gates."""

import json

import faultwise
from faultwise._formats.text.formula_text import format_formula
from faultwise._model.formula import names_in
from faultwise._model.values.evaluate import Evaluator
from faultwise._model.variants import Variants


def solver_input(tree, frequency, fault_trees, sequences, events, flags=(), first_id=100):
    """`fault_trees` is {name: {gate id: (type, inputs)}}, with the top first. An input is a gate id or the name of an
    event, and `-` negates either. `sequences` is {id: "A -B"}. An event is a probability, or true or false.
    """
    values = {"<TRUE>": 1.0, "<FALSE>": 0.0, f"IE-{tree}": frequency} | dict.fromkeys(fault_trees, 1.0) | events
    ids = {name: number for number, name in enumerate(values, first_id)}
    systems = {name: number for number, name in enumerate(fault_trees, first_id + 7)}

    def gate(number, kind, inputs):
        written = {"gateid": number, "gatetype": kind, "numinputs": len(inputs.split())}
        for word in inputs.split():
            name = word.removeprefix("-")
            key = "comp" * (name != word) + ("gateinput" if name.isdigit() else "eventinput")
            written.setdefault(key, []).append(int(name) if name.isdigit() else ids[name])
        return written

    def fault_tree(name, gates):
        header = {"ftid": systems[name], "gtid": next(iter(gates), 1), "evid": ids[name], "numgates": len(gates) or 1}
        return {"ftheader": header} | ({"gatelist": [gate(n, *each) for n, each in gates.items()]} if gates else {})

    def sequence(number, words):
        codes = [systems[word.removeprefix("-")] + 2**18 + 2**31 * word.startswith("-") for word in words.split()]
        return {"seqid": number, "etid": 3, "initid": ids[f"IE-{tree}"], "numlogic": len(codes), "logiclist": codes}

    def event(name, value):
        kind = "N" if name == f"IE-{tree}" else "FT"[value] if isinstance(value, bool) else "1"
        marks = {"initf": "I" if kind == "N" else " ", "calctype": kind}
        return {"id": str(ids[name]), "name": name, "value": float(value)} | marks

    header = {
        "eventtree": {"name": tree, "number": 3, "initevent": ids[f"IE-{tree}"]},
        "ftcount": len(fault_trees),
        "sqcount": len(sequences),
        "becount": len(values),
        "truncparam": {"ettruncopt": "NormalProbCutOff", "sizeopt": "ENoTrunc", "ettruncval": 1e-3, "sizeval": 99},
    }
    body = {
        "header": header,
        "sysgatelist": [
            {"name": name, "id": number, "eventid": ids[name], "gatet": dict(flags).get(name, " ")}
            for name, number in systems.items()
        ],
        "faulttreelist": [fault_tree(*each) for each in fault_trees.items()],
        "sequencelist": [sequence(*each) for each in sequences.items()],
        "eventlist": [event(*each) for each in values.items()],
    }
    return json.dumps({"version": "1.0", "saphiresolveinput": body}, indent=1)


def yearly_frequencies(model, trees=None):
    """By sequence."""
    variants, found = Variants(model), {}
    for tree in (model.event_trees[name] for name in trees or model.event_trees):
        for sequence in tree.sequences:
            variant = variants(tree.settings + sequence.settings)
            gates, events, pending = {"the sequence": format_formula(sequence.when)}, {}, names_in(sequence.when)
            for name in pending:
                if event := variant.events.get(name):
                    events[name] = event.data["probability"].value if event.house is None else event.house
                elif name not in gates:
                    gates[name] = format_formula(variant.gates[name].formula)
                    pending += names_in(variant.gates[name].formula)
            (top,) = faultwise.analyze(faultwise.build(gates=gates, events=events), measures="none").tops
            found[f"{tree.name}.{sequence.name}"] = top.probability * Evaluator({})(tree.frequency) * 8760
    return found
