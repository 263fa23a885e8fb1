"""GraphML: nodes, edges, and keys with their defaults. Nested graphs are flattened."""

from collections.abc import Iterator

from relc_lang.readers import xml_tree
from relc_lang.readers.graphs import Element, Topology, Value, tidy
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError, Tick
from relc_runtime.source import Source

_DIRECTIONS = {
    **dict.fromkeys(("directed", "true", "1"), True),
    **dict.fromkeys(("undirected", "false", "0"), False),
}


def read_graphml(source: Source, tick: Tick) -> Topology:
    root = xml_tree.parse_xml(source, tick)
    graphs = _children(root, "graph")
    if len(graphs) != 1:
        message = f"this file holds {'more than one' if graphs else 'no'} graph"
        mend = "a GraphML file has one <graph> inside <graphml>"
        raise ModelError(Diagnostic(message, (graphs[1] if graphs else root).span, mend))
    keys = _Keys(root)
    nodes, edges, groups = [], [], set[str]()
    for graph in graphs:  # grows as nested ones are found
        tick()
        for part in graph.children:
            inner = _children(part, "graph")
            graphs += inner
            if part.tag == "node":
                nodes.append(Element((_needed(part, "id"),), keys.values(part), part.span))
                groups.update(nodes[-1].ids if inner else ())
            elif part.tag == "edge":
                ends = _needed(part, "source"), _needed(part, "target")
                directed = _directed(part, graph)
                edges.append(Element(ends, keys.values(part), part.span, directed, _arrows(part)))
            elif part.tag in ("hyperedge", "locator"):
                message = f"<{part.tag}> is not supported"
                raise ModelError(Diagnostic(message, part.span, "write out <node> and <edge>"))
    # A box that is drawn around some nodes is no node of the network, unless an edge ends in it.
    groups.difference_update(*(edge.ids for edge in edges))
    return Topology(tuple(node for node in nodes if node.ids[0] not in groups), tuple(edges))


def _children(element: xml_tree.Element, tag: str) -> list[xml_tree.Element]:
    return [child for child in element.children if child.tag == tag]


def _needed(element: xml_tree.Element, name: str) -> str:
    if name not in element.attributes:
        message = f"this <{element.tag}> has no {name}"
        raise ModelError(Diagnostic(message, element.span, f'add {name}="..."'))
    return tidy(element.attributes[name])


def _directed(edge: xml_tree.Element, graph: xml_tree.Element) -> bool:
    place = edge if "directed" in edge.attributes else graph
    word = place.attributes.get("directed" if place is edge else "edgedefault", "").strip().lower()
    if word not in _DIRECTIONS:
        mend = 'directed="true" or "false"' if place is edge else 'edgedefault="undirected"'
        message = f"this <{place.tag}> does not say whether edges are directed"
        raise ModelError(Diagnostic(message, place.span, f"write {mend}"))
    return _DIRECTIONS[word]


def _arrows(edge: xml_tree.Element) -> tuple[bool, bool] | None:
    """Where yEd draws them."""
    shapes = (shape for data in _children(edge, "data") for shape in data.children)
    for arrows in (each for shape in shapes for each in _children(shape, "Arrows")):
        source, target = (arrows.attributes.get(end, "none") for end in ("source", "target"))
        return source != "none", target != "none"
    return None


class _Keys:
    """The attributes that a file declares, and their defaults."""

    def __init__(self, root: xml_tree.Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, Value]] = {"node": {}, "edge": {}}
        for key in _children(root, "key"):
            identifier = _needed(key, "id")
            name = self._names[identifier] = tidy(key.attributes.get("attr.name", identifier))
            for default in _children(key, "default"):
                for tag, values in self._defaults.items():
                    if key.attributes.get("for", "all") in (tag, "all"):
                        values[name] = Value(tidy(default.content), default.span)

    def values(self, element: xml_tree.Element) -> dict[str, Value]:
        values = dict(self._defaults[element.tag])
        for data in _children(element, "data"):
            key = _needed(data, "key")
            if data.text and data.content:
                values[self._names.get(key, key)] = Value(tidy(data.content), data.text)
            for label in _drawn_labels(data):
                values.setdefault("label", Value(tidy(label.content), label.span))
        return values


def _drawn_labels(data: xml_tree.Element) -> Iterator[xml_tree.Element]:
    """yEd keeps a node's label with its shape."""
    labels = (label for shape in data.children for label in _children(shape, "NodeLabel"))
    return (label for label in labels if label.content)
