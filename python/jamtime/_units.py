"""Reads the units of astropy, pint and unyt, without importing any of them."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import Any, NamedTuple

# Each library's names for the base units that a spec knows.
BASES = {
    **dict.fromkeys(["m", "meter", "(length)"], "m"),
    **dict.fromkeys(["s", "second", "(time)"], "s"),
    **dict.fromkeys(["kg", "kilogram", "(mass)"], "kg"),
    **dict.fromkeys(["mol", "mole"], "mol"),
    **dict.fromkeys(["A", "ampere", "(current_mks)"], "ampere"),
}
# The atomic mass constant in kg. Editions of CODATA agree on seven digits.
DALTON = 1.660539e-27
DALTON_NAME = re.compile(r"Da|dalton|atomic_mass_unit|amu|^u$")


class Conversion(NamedTuple):
    """A factor, and the unit in a spec's words. The unit is empty for a pure number."""

    factor: Decimal
    unit: str

    def of(self, number: int | float) -> int | float | str:
        if self.factor == 1 and not self.unit:
            return number
        # In decimals, 50 um^2/s gives the same float, and so the same point, as that text does.
        value = Decimal(str(number)) * self.factor
        return f"{value} {self.unit}" if self.unit else float(value)


def library_of(value: Any) -> str:
    return str(type(value).__module__).split(".")[0]


def conversion(unit: Any) -> Conversion | None:
    """None unless it is made of the units in `BASES`. Text is left to the command."""
    if isinstance(unit, str):
        is_pure = unit.strip() in ("", "1", "dimensionless")
        return Conversion(Decimal(1), "" if is_pure else unit.replace("**", "^"))
    readers = {"astropy": _of_astropy, "pint": _of_pint, "unyt": _of_unyt}
    try:
        scale, found = readers[library_of(unit)](unit)
        powers = {BASES[name]: float(power) for name, power in found.items() if power}
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    # To these libraries a dalton is a mass, and to a spec it is a molar mass.
    if powers == {"kg": 1} and DALTON_NAME.search(str(unit)):
        return Conversion(Decimal(f"{scale / DALTON:.6g}"), "Da")
    words = (name if power == 1 else f"{name}^{power:g}" for name, power in powers.items())
    # A library's own rounding makes 9.999999999999999e-13 of 1e-12, which this undoes.
    short = f"{scale:.10g}"
    is_round = math.isclose(float(short), scale, rel_tol=1e-14)
    return Conversion(Decimal(short if is_round else repr(float(scale))), " ".join(words))


def _of_astropy(unit: Any) -> tuple[float, dict[str, Any]]:
    base = unit.decompose()
    return base.scale, {str(name): power for name, power in zip(base.bases, base.powers)}


def _of_pint(unit: Any) -> tuple[float, dict[str, Any]]:
    zero, one = (unit._REGISTRY.Quantity(x, unit).to_root_units() for x in (0.0, 1.0))
    if zero.magnitude != 0:
        raise ValueError("the unit has an offset, or is logarithmic")
    # Root units are the same in every system of units, and have the gram for mass.
    powers = dict(one._units)
    powers["kg"] = powers.pop("gram", 0)
    return float(one.magnitude) / 1000 ** float(powers["kg"]), powers


def _of_unyt(unit: Any) -> tuple[float, dict[str, Any]]:
    powers = {str(name): power for name, power in unit.dimensions.as_powers_dict().items()}
    powers.pop("1", None)
    # To unyt a mole is a pure number, whose digits are not today's.
    named = unit.expr.as_powers_dict().items()
    moles = sum(float(power) for name, power in named if re.fullmatch(".?(mol|M)", str(name)))
    return unit.base_value / type(unit)("mol").base_value ** moles, {**powers, "mol": moles}
