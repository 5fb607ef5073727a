"""Sensitivity and uncertainty of every quantity, on random models, against enumeration."""

import copy

import numpy as np
import pytest
from support.figures import close
from support.missions import QUANTITIES, with_numbers
from support.plants import Plant

import faultwise

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")


def numbers_of(plant):
    """By the name that `sensitivity` gives it, the path to each number in the sections."""
    found = {f"{name}.beta": ("common_cause", name, "beta") for name in plant.common}
    for name, spec in plant.groups.items():
        found |= {f"{name}.dormancy": ("dependencies", name, "dormancy")} if "dormancy" in spec else {}
    for name, data in plant.events.items():
        found |= {f"{name}.{key}": ("events", name, key) for key, value in data.items() if isinstance(value, float)}
    return found


def alike(plant, path):
    """The members of a common cause group change together."""
    members = next((each["events"] for each in plant.common.values() if path[1] in each["events"]), [path[1]])
    return [(path[0], member, path[2]) for member in members]


def changed(plant, paths, value):
    sections = copy.deepcopy(plant.sections)
    for section, name, key in paths:
        sections[section][name][key] = value
    return sections


def enumerated(plant, sections, quantity):
    mission = plant.mission(sections)
    return mission.quantity(quantity)(mission.logic(plant.table).table)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", range(7))
def test_sensitivity_equals_differences(seed, quantity, most=2):
    plant = Plant(seed)
    (top,) = faultwise.sensitivity(plant.model(), quantity=quantity).tops
    found, numbers = {each.name: each.derivative for each in top.parameters}, numbers_of(plant)
    if top.value is None:
        assert set(found.values()) <= {None}
        return
    base = enumerated(plant, plant.sections, quantity)
    assert top.value == close(base, 1e-6, 1e-14)
    for name in plant.rng.sample(sorted(numbers), min(most, len(numbers))):
        paths, (section, owner, key) = alike(plant, numbers[name]), numbers[name]
        x = plant.sections[section][owner][key]
        steps = (1e-6 * x, -1e-6 * x)
        changes = [enumerated(plant, changed(plant, paths, x + step), quantity) - base for step in steps]
        slopes = [found[f"{member}.{key}"] for _, member, _ in paths]
        if max(map(abs, changes)) > 1e-4 * base + 1e-12:  # a jump
            assert None in slopes, name
            continue
        right, left = np.divide(changes, steps)
        corner, floor = abs(right - left) > 1e-2 * abs(right) + 1e-4 * base / x + 1e-12, 1e-5 * base / x + 1e-12
        if corner and quantity in ("probability", "frequency"):
            assert None in slopes, name
            continue
        assert None not in slopes, name
        assert sum(slopes) == close((right + left) / 2, 1e-4, floor), name
        assert not corner or any("corner" in note and name in note for note in top.notes), name


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", range(7))
def test_each_sample_equals_enumeration(seed, quantity):
    plant = Plant(seed)
    numbers = numbers_of(plant)
    section, owner, key = path = numbers[plant.rng.choice(sorted(numbers))]
    x, sections = plant.sections[section][owner][key], changed(plant, alike(plant, path), "x")
    parameters = {"x": {"kind": "uniform", "low": 0.98 * x, "high": 1.01 * x}}
    probe = {
        "gates": sections["gates"] | {"probe": "shown"},
        "events": sections["events"] | {"shown": {"probability": "x / 100"}},
    }
    model = plant.model(**sections | probe, parameters=parameters)
    draws = 100 * faultwise.uncertainty(model, samples=40, top=["probe", "top"])["probe"].draws
    if faultwise.analyze(model, quantity=quantity, measures="none")["top"].value is None:
        with pytest.raises(faultwise.InputError, match="'top' has no"):
            faultwise.uncertainty(model, samples=40, top="top", quantity=quantity)
        return
    top = faultwise.uncertainty(model, samples=40, top="top", quantity=quantity)["top"]
    for sample in 1, 39:
        expected = enumerated(plant, with_numbers(sections, {"x": float(draws[sample])}), quantity)
        assert top.draws[sample] == close(expected, 1e-6, 1e-14), key
