"""The filter's panel: its XML, and the options that its values stand for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from ...datasets.options import OPTIONS, Options
from ...datasets.options.widgets import Property

_FIELD = Property("Field", "", "The noisy point or cell array.", index=0)
_WIDGETS = {name: option.widget for name, option in OPTIONS.items() if option.widget}


def panel_elements() -> Iterator[Element]:
    """The properties of the filter's proxy, and their groups."""
    yield _element(_FIELD, _FIELD.help)
    groups: dict[str, Element] = {}
    for name, widget in _WIDGETS.items():
        option = OPTIONS[name]
        group = groups.setdefault(
            option.group, Element("PropertyGroup", label=option.group.title())
        )
        for control in widget.properties:
            element = _element(control, control.help or option.help)
            element.set("panel_visibility", "advanced" if widget.advanced else "default")
            SubElement(group, "Property", name=control.name)
            yield element
    yield from groups.values()


def as_properties(text: str) -> str:
    """A warning whose remedies are worded for the panel.

    >>> as_properties("To settle it, give sigma, or Auto(correlated=True).")
    'To settle it, give Sigma, or Correlated: Yes.'
    """
    text = re.sub(r"Auto\((\w+)=True\)", lambda found: f"{found[1].title()}: Yes", text)
    text = re.sub(r"Auto\((\w+)=False\)", lambda found: f"{found[1].title()}: No", text)
    return text.replace("give sigma", "give Sigma").replace("runs=True", "Runs")


def panel_options(numbers: Mapping[str, Any], arrays: Sequence[tuple[str, str]]) -> Options:
    """`arrays` has the association and the name in each array selector, by its index.

    A property that an older plugin lacks has its default.
    """
    panel, names = {}, {index: name for index, (_, name) in enumerate(arrays)}
    for control in (control for widget in _WIDGETS.values() for control in widget.properties):
        if control.index is None:
            panel[control.name] = numbers.get(control.name, control.default)
        else:
            panel[control.name] = names.get(control.index, "")
    association, field = arrays[0]
    values = {name: widget.read(panel) for name, widget in _WIDGETS.items()}
    return Options.of(field, association=association, **values)


def _element(control: Property, tool_tip: str) -> Element:
    element = _number(control) if control.index is None else _array_selector(control)
    if control.shown_if:
        other, value = control.shown_if
        SubElement(
            SubElement(element, "Hints"),
            "PropertyWidgetDecorator",
            type="GenericDecorator",
            mode="visibility",
            property=other,
            value=str(value),
        )
    SubElement(element, "Documentation").text = tool_tip
    return element


def _number(control: Property) -> Element:
    values = control.default if isinstance(control.default, tuple) else (control.default,)
    element = Element(
        "IntVectorProperty" if isinstance(control.default, int) else "DoubleVectorProperty",
        name=control.name,
        initial_string=control.name,
        command="SetParameter",
        number_of_elements=str(len(values)),
        default_values=" ".join(f"{value:g}" for value in values),
    )
    if isinstance(control.default, bool):
        SubElement(element, "BooleanDomain", name="bool")
    if control.entries:
        domain = SubElement(element, "EnumerationDomain", name="enum")
        for value, text in enumerate(control.entries):
            SubElement(domain, "Entry", value=str(value), text=text)
    return element


def _array_selector(control: Property) -> Element:
    element = Element(
        "StringVectorProperty",
        name=control.name,
        command="SetInputArrayToProcess",
        number_of_elements="5",
        element_types="0 0 0 0 2",
        default_values=f"{control.index};0;0;0;None",
        default_values_delimiter=";",
    )
    domain = SubElement(element, "ArrayListDomain", name="array_list", input_domain_name="arrays")
    domain.set(*(("attribute_type", "Scalars") if control is _FIELD else ("none_string", "None")))
    SubElement(SubElement(domain, "RequiredProperties"), "Property", name="Input", function="Input")
    return element
