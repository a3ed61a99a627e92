"""The XML of an XDMF file: its includes and references, and the arrays that it points to."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ....limits import check_array
from ..contents import errors_in_part, find_part, numbers, parse_xml
from ..hdf import open_hdf
from .functions import UnsupportedItem, compute

_KINDS = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}
_SEVERAL_TAGS = re.compile(r"(.*)/\*\[(self::.*)\]")


class XdmfDocument:
    """An XDMF file. Includes are followed only to files on disk."""

    def __init__(self, path: Path) -> None:
        self._roots: dict[Path, Element] = {}
        self._owners: dict[Element, Path] = {}
        self._found: dict[tuple[Path, str], list[Element]] = {}
        self.root = self._load(path)
        if self.root.tag != "Xdmf":
            raise InputError("it is XML, but not XDMF")

    def files(self) -> list[Path]:
        """The files that have been included, and those that hold their arrays."""
        heavy = {
            (owner, _location(item)[0])
            for item, owner in self._owners.items()
            if item.tag == "DataItem" and option(item, "Format") in ("hdf", "binary")
            if not len(item) and "Reference" not in item.attrib
        }
        return [*self._roots, *(find_part(owner, name) for owner, name in sorted(heavy))]

    def children(self, element: Element, tag: str) -> list[Element]:
        """The children with this tag, included and referenced ones too."""
        return [child for own in element for child in self._resolved(own) if child.tag == tag]

    def arrays(self, element: Element) -> list[NDArray[Any]]:
        """The arrays of an element's data items."""
        return [self._array(item) for item in self.children(element, "DataItem")]

    def _resolved(self, element: Element, via: tuple[Element, ...] = ()) -> Iterator[Element]:
        """What an element stands for, through any chain of includes and references."""
        if element in via:
            raise InputError("its references go round in a circle")
        owner = self._owners[element]
        if element.tag == "include":
            file = find_part(owner, element.attrib["href"]) if element.get("href") else owner
            targets = self._select(file, element.get("xpointer", ""))
        elif reference := element.get("Reference"):
            targets = self._select(owner, (element.text or "") if reference == "XML" else reference)
            targets = targets[:1]
        else:
            yield element
            return
        for target in targets:
            yield from self._resolved(target, (*via, element))

    def _load(self, path: Path) -> Element:
        if path not in self._roots:
            root = self._roots[path] = parse_xml(path)
            for element in root.iter():
                element.tag = element.tag.rpartition("}")[2]
                self._owners[element] = path
        return self._roots[path]

    def _select(self, file: Path, pointer: str) -> list[Element]:
        """What an XPointer or an XPath means, as far as solvers use them."""
        if (file, pointer) in self._found:
            return self._found[file, pointer]
        top = Element("")
        top.append(self._load(file))
        path = re.sub(r"^xpointer\((.*)\)$", r"\1", pointer.strip()) or "/*"
        if numbered := re.fullmatch(r"element\(/([\d/]+)\)", path):
            found = [top]
            for index in numbered[1].split("/"):
                found = [found[0][int(index) - 1]]
        elif several := _SEVERAL_TAGS.fullmatch(path):
            tags = re.findall(r"self::(\w+)", several[2])
            found = [child for child in _find(top, several[1] + "/*") if child.tag in tags]
        else:
            found = _find(top, path)
        if not found:
            raise InputError(f"it refers to {path}, which is not in {file.name}")
        self._found[file, pointer] = found
        return found

    def _array(self, item: Element) -> NDArray[Any]:
        shape = [int(word) for word in item.get("Dimensions", "").split()]
        check_array(math.prod(shape))
        kind = option(item, "ItemType", "Type")
        if kind == "hyperslab":
            slab, source = self.children(item, "DataItem")
            part = _slices(self._array(slab))
            is_stored = option(source, "ItemType", "Type") in ("", "uniform")
            values = self._stored(source, part) if is_stored else self._array(source)[part]
        elif kind == "function":
            values = compute(item.get("Function", ""), self.arrays(item))
        elif kind in ("coordinates", "collection", "tree"):
            raise UnsupportedItem(f"it has an array of the item type {kind}, which we do not read")
        else:
            values = self._stored(item, ())
        values = values.reshape(shape) if shape and math.prod(shape) == values.size else values
        return values.T if option(item, "Major") == "column" else values

    def _stored(self, item: Element, part: tuple[slice, ...]) -> NDArray[Any]:
        shape = [int(word) for word in item.get("Dimensions", "-1").split()]
        kind = option(item, "NumberType", "DataType") or "float"
        if option(item, "Format") not in ("hdf", "binary"):
            values = numbers(item.text or "")
            if -1 not in shape and values.size != math.prod(shape):
                raise InputError(f"it has {values.size} numbers in place of {math.prod(shape)}")
            values = values.reshape(shape)[part]
            return values if kind == "float" else values.astype(np.int64)
        name, key = _location(item)
        path = find_part(self._owners[item], name)
        with errors_in_part(path):
            if option(item, "Format") == "binary":
                order = {"big": ">", "little": "<"}.get(option(item, "Endian"), "=")
                size = 1 if "char" in kind else item.get("Precision", 4)
                dtype, offset = f"{order}{_KINDS[kind]}{size}", int(item.get("Seek", 0))
                return np.array(np.memmap(path, dtype, "r", offset, tuple(shape))[part])
            with open_hdf(path) as file:
                key, _, space = key.partition("|")
                if key not in file:
                    raise InputError(f"the array {key} is missing")
                if space:  # XDMF 3 may name a slab after the array: "starts:strides:counts:shape"
                    part = _slices(numbers(space.replace(":", " ")).reshape(4, -1)[:3])
                if not part:
                    check_array(file[key].size)
                return file[key][part]


def option(element: Element, *keys: str) -> str:
    """The first of these attributes that is set, in lower case."""
    return next((element.attrib[key].strip().lower() for key in keys if key in element.attrib), "")


def _slices(slab: NDArray[Any]) -> tuple[slice, ...]:
    starts, strides, counts = slab.astype(int).reshape(3, -1)
    return tuple(map(slice, starts, starts + strides * counts, strides))


def _location(item: Element) -> tuple[str, str]:
    """The file of an item, and the array's path in it."""
    text = (item.text or "").strip()
    if option(item, "Format") == "binary":
        return text, ""
    found = re.fullmatch(r"(.*?\.(?:h5|hdf5?|he5)):(.*)", text, re.IGNORECASE)
    name, key = found.groups() if found else text.split(":", 1)
    return name, key


def _find(top: Element, path: str) -> list[Element]:
    """ElementTree counts ``Grid[@Name='a'][1]`` among all grids, and XPath among those named."""
    found = [top]
    for steps, index in re.findall(r"(.+?)(?:(?<=\])\[(\d+)\]|$)", path):
        matches = [element.findall(f".{steps}") for element in found]
        chosen = slice(int(index) - 1, int(index)) if index else slice(None)
        found = [element for match in matches for element in match[chosen]]
    return found
